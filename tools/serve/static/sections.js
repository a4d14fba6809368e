// Shows the report's own parts in the page: tiles, tables and Plotly charts.

import { h, problems, segments, watch } from "./dom.js";
import { Problem } from "./api.js";

let plotly = null;

/** Plotly is large, so it is fetched when the first chart comes into view. */
const loadPlotly = () => (plotly ??= new Promise((loaded, failed) => {
  document.head.append(h("script", { src: "plotly.js", onload: () => loaded(window.Plotly), onerror: () => {
    plotly = null;
    failed(new Problem("Railweave does not answer. Start railweave serve again, then reload this page."));
  } }));
}));

/** Runs `show` once, when `element` is first scrolled into view. */
export function whenSeen(element, show) {
  const observer = new IntersectionObserver((entries) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    observer.disconnect();
    show();
  });
  observer.observe(element);
  return element;
}

/** The first sentence stands out. */
export function verdict(run) {
  const [first] = run.verdict.split(/(?<=[a-z\d)%]{2}\.) (?=[A-Z\d])/);
  return h("div", h("h1.verdict", first, h("span", run.verdict.slice(first.length))), run.caveat && h("p.soft", run.caveat));
}

export const tiles = (list) => h(".tiles", list.map((tile) =>
  h(".card.tile", h("span.label", tile.label), h("strong", tile.value),
    tile.detail && h("span.was", tile.detail),
    tile.change && h("span.was", h(`span.delta.${tile.tone}`, tile.change), tile.tone !== "same" && h("span", `was ${tile.before}`)))));

export function table({ head, rows, text_columns: textColumns = 1 }) {
  const cells = (tag, row) => h("tr", row.map((cell, i) => h(i < textColumns ? tag : `${tag}.number`, cell)));
  return h(".scroll", h("table", h("thead", cells("th", head)), h("tbody", rows.map((row) => cells("td", row)))));
}

export const notes = (lines) => lines?.length > 0 && h("ul.notes", lines.map((line) => h("li", line)));

export const sections = (list) => list.map((section) =>
  h("section.card", h("h2", section.title), section.text && h("p.soft", section.text),
    section.figures.length > 0 && charts(section.figures), section.tables.map(table), notes(section.notes)));

function charts(figures) {
  const plot = h(".plot", { style: { minHeight: `${figures[0].layout.height}px` } });
  const show = (i) => loadPlotly().then((Plotly) => {
    const { data, layout } = structuredClone(figures[i]);
    layout.font = { ...layout.font, family: getComputedStyle(plot).fontFamily };
    plot.style.minHeight = plot.style.height = `${layout.height}px`;
    // Not the usual buttons: Plotly's own can send a chart to its web site.
    const modeBarButtons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
    return plot.isConnected && Plotly.newPlot(plot, data, layout, { displaylogo: false, modeBarButtons });
  }, (error) => plot.replaceChildren(problems(error)));
  watch(plot, () => plot.data && window.Plotly.Plots.resize(plot), () => plot.data && window.Plotly.purge(plot));
  const options = figures.map((figure, i) => [i, figure.label]);
  return [figures.length > 1 && h(".pills", segments(options, 0, show, "Chart shown")), whenSeen(plot, () => show(0))];
}

// The what-if view: changes on the left, their effect on the right.

import { ask } from "./api.js";
import { comparison } from "./comparison.js";
import { clock, field, fill, h, icon, load, modal } from "./dom.js";
import { asNumber, changeFields } from "./fields.js";
import { redraw, remember, state } from "./state.js";

const REPLICATIONS = [[1, "One draw: the quick answer"], [10, "10 draws, with 95% intervals"], [30, "30 draws, with tighter intervals"]];
const kindOf = (change) => state.study.kinds.find(({ kind }) => kind === change.kind);
const asked = () => ({ replications: 1, ...state.question });

export function whatifView() {
  const { question, runs } = state;
  const [answer, status, sweeps] = [h(".stack"), h("div"), h(".stack")];
  const edited = () => {
    answer.classList.toggle("stale", Boolean(runs.whatif) && runs.whatif.asked !== JSON.stringify(asked()));
    remember();
  };
  const restructured = () => {
    remember();
    redraw();
  };
  const add = (kind) => {
    const { time, measured: [from, to] } = state.clock;
    const now = from <= time && time < to ? Math.max(from, Math.floor(time / 300) * 300) : from;
    const times = { start: now, time: now, end: now + 1800 };
    const needed = kind.fields.filter(({ key, required }) => key in times && (required || key === "time"));
    question.change.push({ kind: kind.kind, ...Object.fromEntries(needed.map(({ key }) => [key, clock(times[key])])) });
    if (kind.kind === "noise") question.replications ??= 10;
    restructured();
    [...document.querySelectorAll(".change")].at(-1).scrollIntoView({ block: "nearest" });
  };
  const remove = (number) => {
    question.change.splice(number - 1, 1);
    question.sweep = question.sweep.filter((sweep) => sweep.change !== number)
      .map((sweep) => ({ ...sweep, change: sweep.change - (sweep.change > number) }));
    restructured();
  };
  const showAnswer = () => fill(answer,
    h("p.reminder", "The changes have been edited since this answer. Compare again to update it."), comparison(runs.whatif));

  const button = h("button.primary", { disabled: !question.change.length }, "Compare with the baseline");
  const compare = async () => {
    const sent = JSON.stringify(asked());
    runs.whatif = { ...await ask(`runs/${runs.baseline.id}/whatif`, "POST", JSON.parse(sent)), asked: sent };
    if (state.runs === runs) state.shown = "whatif";
    if (answer.isConnected) {
      showAnswer();
      edited();
      document.getElementById("view").scrollTop = 0;
    } else if (location.hash === "#whatif") redraw();
  };
  const cards = question.change.map((change, i) => h("section.card.change", { "aria-label": `Change ${i + 1}` },
    h("header", h("h3", `${i + 1}. ${kindOf(change).title}`),
      h("button.quiet", { type: "button", "aria-label": `Remove change ${i + 1}`, onclick: () => remove(i + 1) }, icon("close"))),
    h("p.hint", kindOf(change).about), changeFields(change, kindOf(change), edited)));
  const pick = () => modal("dialog.wide", (close) => palette((kind) => {
    close();
    add(kind);
  }, close));
  const form = h("form.panel", { onsubmit: async (event) => {
    event.preventDefault();
    button.disabled = true;
    await load(status, "Simulating the changes", compare, "These changes cannot be compared");
    button.disabled = false;
  } },
  cards,
  !cards.length && h(".card", h("h2", "Your changes"), h("p.soft",
    "Choose one or more. The same passengers then travel with and without them, so that you see who gains and who loses.")),
  h(".actions.even", h("button", { type: "button", onclick: pick }, icon("plus"), "Add a change"), fileButton(status, restructured)),
  cards.length > 0 && h(".card.change", method(sweeps, edited), reaction(edited)),
  h(".submit.stack", status, button));

  if (runs.whatif) showAnswer();
  else fill(answer, h(".card", palette(add)));
  edited();
  return h(".page.split", form, answer);
}

function palette(choose, close) {
  const { kinds } = state.study;
  return h(".palette",
    h(".heading", h("h2", "What if…"), close && h("button.quiet", { type: "button", "aria-label": "Close", onclick: close }, icon("close"))),
    [...new Set(kinds.map(({ group }) => group))].map((group) => [
      h("h3.eyebrow", group),
      h(".kinds", kinds.filter((kind) => kind.group === group).map((kind) =>
        h("button", { type: "button", title: kind.about, onclick: () => choose(kind) }, kind.title, h("span.hint", kind.about.split(". ")[0].replace(/\.$/, ""))))),
    ]));
}

function fileButton(status, done) {
  const input = h("input", { type: "file", accept: ".toml", hidden: true, name: "changes", onchange: () =>
    load(status, "Reading the changes", async () => {
      const [file] = input.files;
      const content = await file.arrayBuffer();
      input.value = "";
      state.question = { change: [], sweep: [], ...await ask("changes", "POST", content) };
      done();
    }, "That changes file cannot be used") });
  return [h("button", { type: "button", title: "Open a changes file", onclick: () => input.click() }, icon("up"), "Open a file"), input];
}

function reaction(edited) {
  const { question } = state;
  const rules = question.reaction ?? {};
  const changed = () => {
    if (Object.keys(rules).length) question.reaction = rules;
    else delete question.reaction;
    edited();
  };
  return h("details", { open: "reaction" in question }, h("summary", "How trains react"), changeFields(rules, state.study.reaction, changed));
}

/** Draws of passengers, and a sweep over one or two of the changes' numbers. */
function method(sweeps, edited) {
  const { question } = state;
  const draws = asked().replications;
  const choices = new Map([[draws, `${draws} draws, with 95% intervals`], ...REPLICATIONS]);
  const replications = h("select", { onchange: () => {
    question.replications = Number(replications.value);
    edited();
  } }, [...choices].sort(([a], [b]) => a - b).map(([value, label]) => h("option", { value, selected: value === draws }, label)));

  const isSwept = (sweep, target) => sweep?.change === target.change && sweep.key === target.key;
  const targets = question.change.flatMap((change, i) => kindOf(change).fields
    .map(({ key, label, widget }) => ({ change: i + 1, key, widget, label: `Change ${i + 1}: ${label.toLowerCase()}` })))
    .filter((target) => target.widget === "number" || question.sweep.some((sweep) => isSwept(sweep, target)));
  const drawSweeps = () => fill(sweeps, [...question.sweep, null].slice(0, 2).map((sweep, i) => {
    const select = h("select", { onchange: () => {
      const target = targets[select.value];
      question.sweep.splice(i, 1, ...(target ? [{ change: target.change, key: target.key, values: [] }] : []));
      drawSweeps();
      edited();
    } }, h("option", { value: "" }, "No"), targets.map((target, value) => h("option", { value, selected: isSwept(sweep, target) }, target.label)));
    const values = sweep && h("input", { value: sweep.values.join(" "), placeholder: "10 20 30", oninput: () => {
      sweep.values = values.value.split(/,?\s+|;/).filter(Boolean).map(asNumber);
      edited();
    } });
    return [field(i ? "And of a second number" : "Try several values of a number", select), values && field("Values", values, "With spaces between them.")];
  }));
  drawSweeps();
  const others = Object.keys(question).filter((key) => !["change", "sweep", "replications", "reaction", "format"].includes(key));
  return h("details", { open: draws > 1 || question.sweep.length > 0 || others.length > 0 }, h("summary", "Intervals and sweeps"),
    h(".stack", field("Passengers", replications), targets.length > 0 && sweeps,
      others.length > 0 && h("p.hint", `Also kept from the file: ${others.join(", ")}.`)));
}

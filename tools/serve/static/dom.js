// Builds elements. Text only ever becomes a text node, so a name from a file is never markup.

/** `h("button.primary", {onclick}, "Run")`. Children that are null or false are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    for (const [key, value] of Object.entries(children.shift())) {
      if (value === undefined || value === null) continue;
      if (key === "style") Object.assign(element.style, value);
      else if (key.includes("-") || key === "role" || key === "list") element.setAttribute(key, value);
      else element[key] = value;
    }
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  const shown = children.flat(Infinity).filter((child) => child || child === 0);
  element.replaceChildren(...shown);
  return element;
}

const ICONS = {
  play: "M8 5v14l11-7z",
  pause: "M8 5v14M16 5v14",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  fit: "M4 9V4h5M20 9V4h-5M4 15v5h5M20 15v5h-5",
  close: "M6 6l12 12M18 6L6 18",
  clock: "M12 3a9 9 0 100 18 9 9 0 000-18zM12 7v5l3 2",
  down: "M12 4v11M7 11l5 5 5-5M5 20h14",
  up: "M12 16V5M7 9l5-5 5 5M5 20h14",
  swap: "M7 10l5 5 5-5",
};

export function icon(name) {
  const space = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(space, "svg");
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("class", `icon ${name}`);
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(space, "path")).setAttribute("d", ICONS[name]);
  return svg;
}

/** The page's typeface, for a canvas. */
export const font = (pixels) => `${pixels}px ${getComputedStyle(document.body).fontFamily}`;

export const count = (value) => Math.round(value).toLocaleString("en-GB");

export function clock(seconds, withSeconds = false) {
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60].slice(0, withSeconds ? 3 : 2);
  return parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

export const field = (label, control, hint) =>
  h("label.field", h("span.label", label), control, hint && h("span.hint", hint));

export const waiting = (text) => h(".waiting", { role: "status" }, h("span.spinner"), text);

export function problems(error, title = "That did not work") {
  const lines = error.problems ?? [`The page itself failed: ${error.message}. Reload it.`];
  if (!error.problems) console.error(error);
  return h(".problems", { role: "alert" }, h("strong", title), lines.map((line) => h("p", line)));
}

/** Fills `element` with what `make` gives, or with why it failed. The latest call wins. */
export async function load(element, text, make, title) {
  const turn = (element.turn = Symbol());
  fill(element, waiting(text));
  const made = await make().catch((error) => problems(error, title));
  if (element.turn === turn) fill(element, made);
}

/** Shows what `make(close)` gives in a dialog. */
export function modal(selector, make) {
  const dialog = h(selector, { onclose: () => dialog.remove() }, make(() => dialog.close()));
  document.body.appendChild(dialog).showModal();
  return dialog;
}

/** Buttons of which one is pressed. `options` holds [value, label] pairs. */
export function segments(options, chosen, choose, label) {
  const buttons = options.map(([value, text]) =>
    h("button", { type: "button", "aria-pressed": value === chosen, onclick: (event) => {
      for (const button of buttons) button.setAttribute("aria-pressed", button === event.currentTarget);
      choose(value);
    } }, text));
  return h(".segments", { role: "group", "aria-label": label }, buttons);
}

/** Runs `changed` whenever `element` changes size, and `gone` once it has left the page. */
export function watch(element, changed, gone = () => {}) {
  const observer = new ResizeObserver(() => {
    if (element.isConnected) return element.clientWidth && changed();
    observer.disconnect();
    gone();
  });
  observer.observe(element);
}

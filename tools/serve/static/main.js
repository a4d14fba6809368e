// The frame of the page: its tabs, the scenario and period in use, and the view in the address.

import { fill, h, icon, problems, waiting } from "./dom.js";
import { downloadsView } from "./downloads.js";
import { networkView } from "./network.js";
import { optimiseView } from "./optimise.js";
import { periodButton } from "./period.js";
import { linesView, stationsView } from "./places.js";
import { scenariosView } from "./scenarios.js";
import { restore, state } from "./state.js";
import { whatifView } from "./whatif.js";

const VIEWS = {
  network: ["Network", networkView],
  stations: ["Stations", stationsView],
  lines: ["Lines", linesView],
  whatif: ["What if", whatifView],
  optimise: ["Optimise", optimiseView],
  download: ["Download", downloadsView],
};
const part = (id) => document.getElementById(id);

function draw() {
  const { study } = state;
  const asked = location.hash.slice(1);
  const name = study && Object.hasOwn(VIEWS, asked) ? asked : "scenarios";
  state.clock?.pause();
  document.title = study ? `${study.name} · Railweave` : "Railweave";
  fill(part("tabs"), study && Object.entries(VIEWS).map(([key, [label]]) =>
    h("a", { href: `#${key}`, "aria-current": key === name ? "page" : null }, label)));
  fill(part("study"), study && [
    h("a.chip", { href: "#scenarios", title: "Choose another scenario" }, h("span", study.name), icon("swap")),
    periodButton(),
  ]);
  const modelled = name === "scenarios" ? [] : Object.entries(study.modelled);
  const labels = modelled.map(([what, text]) => h("p", h("strong", `Modelled ${what}: `), text));
  if (name !== "scenarios" && study.running) labels.push(h("p", h("strong", "Assumed running: "), `${study.running}.`));
  fill(part("modelled"), labels).hidden = !labels.length;
  fill(part("view"), (VIEWS[name]?.[1] ?? scenariosView)()).scrollTop = 0;
}

fill(part("view"), waiting("Opening the scenario"));
const failure = await restore().catch((error) => error);
addEventListener("hashchange", draw);
draw();
if (failure) part("view").firstChild.prepend(problems(failure, "The last scenario could not be opened again"));

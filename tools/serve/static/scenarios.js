// The front page: pick a scenario, or upload a feed and its demand.

import { ask, Problem } from "./api.js";
import { field, h, icon, load } from "./dom.js";
import { adopt, go, open } from "./state.js";

export function scenariosView() {
  const body = h("div");
  load(body, "Looking for scenarios", async () => {
    const found = await ask("scenarios");
    const own = found.scenarios.filter((scenario) => !scenario.bundled);
    const bundled = found.scenarios.filter((scenario) => scenario.bundled);
    return h(".front",
      h("div",
        h(".welcome", h("h1", "See what a timetable does to passengers"),
          h("p", "Replay the network train by train, ask what happens if something changes, and search for a better plan.")),
        shelf(`In the folder ${found.folder}`, own), shelf("Bundled examples", bundled)),
      uploadForm(found));
  });
  return h(".page", body);
}

function shelf(title, scenarios) {
  const status = h("div");
  const choose = (scenario) => {
    load(status, `Simulating ${scenario.name}`, async () => {
      await open(scenario.key);
      go("network");
    }, `${scenario.name} cannot be opened`);
    status.scrollIntoView({ block: "nearest" });
  };
  return scenarios.length > 0 && h("section.shelf", h("h2.eyebrow", title), status,
    h(".cards", scenarios.map((scenario) =>
      h("button.card.scenario", { type: "button", onclick: () => choose(scenario) },
        h("strong", scenario.name),
        h("span.soft", scenario.description),
        h("span.foot", h("code", scenario.key),
          scenario.modelled.length > 0 && h("span.tag", `modelled ${scenario.modelled.join(" and ")}`))))));
}

function uploadForm({ most_bytes: mostBytes, accepts }) {
  const status = h("div");
  const file = (name, more) => h("input", { type: "file", name, accept: accepts[name].join(","), ...more });
  const button = h("button.primary", icon("up"), "Upload and simulate");
  const send = async () => {
    const data = new FormData(form);
    if ([...data.values()].reduce((sum, value) => sum + (value.size ?? 0), 0) > mostBytes) {
      throw new Problem(`These files come to more than the ${mostBytes / 1e6} MB that the page takes at once. ` +
        "Put them in the served folder and run railweave init on them.");
    }
    adopt(await ask("scenarios", "POST", data));
    go("network");
  };
  const form = h("form.card.upload", { onsubmit: async (event) => {
    event.preventDefault();
    button.disabled = true;
    await load(status, "Reading the files and simulating", send, "The files cannot be used");
    button.disabled = false;
  } },
  h("h2", "Your own network"),
  h("p.soft", "The files stay on this machine."),
  field("Timetable", file("feed", { required: true, multiple: true }), "A GTFS zip, or its .txt files."),
  field("Demand", file("demand"), "Counts, a matrix or gate taps. With none, it is modelled."),
  field("Station names", file("aliases"), "Only if the two differ. Columns: name, station id."),
  h(".pair",
    field("Name", h("input", { name: "name", placeholder: "From the feed" })),
    field("Passengers a train", h("input", { name: "capacity", type: "number", min: 1, required: true })),
    field("Day of the timetable", h("input", { name: "date", placeholder: "YYYY-MM-DD" })),
    field("Demand is timed at", h("select", { name: "times" },
      h("option", { value: "" }, "As the file says"), h("option", { value: "entry" }, "Entry"), h("option", { value: "exit" }, "Exit")))),
  button, status);
  return form;
}

// A what-if or a plan beside its baseline: the verdict first, then figures, maps and details.

import { kept } from "./api.js";
import { count, h, load } from "./dom.js";
import { legend, maps } from "./map.js";
import { stepAt, totalWaiting } from "./motion.js";
import { notes, sections, table, tiles, verdict, whenSeen } from "./sections.js";
import { RUN_NAMES, state } from "./state.js";
import { timeline } from "./timeline.js";

export function comparison(run) {
  const [twin, details] = [h(".twin"), h(".stack.details")];
  load(twin, "Preparing the replay", () => sideBySide(run));
  whenSeen(details, () => load(details, "Drawing the details", async () => sections(await kept(run, "details"))));
  return [
    h("section.card.answer",
      h(".heading", h("h2.eyebrow", RUN_NAMES[run.kind]), h("a", { href: "#download" }, "Report and files")),
      verdict(run), notes(run.changes)),
    run.evidence && tiles(run.evidence.tiles),
    run.evidence && h("section.card", h("h2", "Against today"), h("p.soft", run.evidence.method),
      run.evidence.tables.map(table), notes(run.notes)),
    tiles(run.tiles),
    twin,
    (!run.evidence || run.model_verdict) && h("section.card", h("h2", run.table_title ?? "Before and after"), run.model_verdict && h("p.soft", run.model_verdict),
      table(run.table), !run.evidence && notes(run.notes)),
    details,
  ];
}

async function sideBySide(run) {
  const { clock } = state;
  const kinds = ["baseline", run.kind];
  const replays = await Promise.all([
    run.own_baseline ? kept(run, "before") : kept(state.runs.baseline, "replay"), kept(run, "replay"),
  ]);
  replays.forEach((replay, i) => (replay.kind = kinds[i]));
  Object.assign(replays[1], { marks: run.marks, queues: run.queues });
  if (!run.seen) {
    // Open at the moment, in or soon after the period, when the two differ most.
    const [before, after] = replays.map(totalWaiting);
    const steps = before.length === after.length ? stepAt(replays[1], clock.measured[1] + 900) : 0;
    const gaps = after.slice(0, steps).map((people, i) => Math.abs(people - before[i]));
    const most = Math.max(0, ...gaps);
    if (most) clock.set(clock.start + (gaps.indexOf(most) + 0.5) * replays[1].step);
    run.seen = true;
  }
  return h(".stage",
    h(".maps", maps(replays).map((map, i) => h("div", map, caption(replays[i])))), legend(replays), timeline(clock, replays));
}

function caption(replay) {
  const waiting = h("span");
  const element = h(".caption", h("strong", RUN_NAMES[replay.kind]), waiting);
  const update = (time) => (waiting.textContent = `${count(totalWaiting(replay)[stepAt(replay, time)])} waiting`);
  update(state.clock.time);
  state.clock.follow(element, update);
  return element;
}

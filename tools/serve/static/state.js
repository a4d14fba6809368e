// What the views share, and the ways to change it.

import { ask } from "./api.js";
import { h, segments } from "./dom.js";
import { Clock } from "./timeline.js";

export const state = { study: null, runs: {}, shown: "baseline", question: null };
export const RUN_NAMES = { baseline: "Baseline", whatif: "What-if", plan: "Optimised plan" };

export const redraw = () => dispatchEvent(new Event("hashchange"));
export const shownRun = () => state.runs[state.shown];

export function go(view) {
  if (location.hash === `#${view}`) redraw();
  else location.hash = view;
}

/** Makes `run` the baseline. The form's changes outlive a change of period, not of scenario. */
export function adopt(run) {
  if (state.study?.key !== run.study.key) {
    Object.assign(state, { question: { change: [], sweep: [] }, station: null, service: null, search: {} });
  }
  if (state.job) ask(`searches/${state.job.id}`, "PATCH", { action: "cancel" }).catch(() => {});
  Object.assign(state, { study: run.study, runs: { baseline: run }, shown: "baseline", job: null });
  state.clock = new Clock(run.study.window, run.study.busiest_moment, run.study.measured);
  remember();
}

export async function open(scenario, period = null) {
  adopt(await ask("runs", "POST", { scenario, period }));
}

/** A reload brings back the scenario, the period and the form. */
export function remember() {
  const { key, asked_period: period } = state.study;
  sessionStorage.railweave = JSON.stringify({ key, period, question: state.question });
}

export async function restore() {
  const { key, period, question } = JSON.parse(sessionStorage.railweave ?? "{}");
  if (!key) return;
  await open(key, period);
  state.question = question;
  remember();
}

export function runSwitch() {
  const options = Object.entries(RUN_NAMES).filter(([kind]) => state.runs[kind]);
  const choose = (kind) => {
    state.shown = kind;
    redraw();
  };
  return options.length > 1 && h(".switch", segments(options, state.shown, choose, "Timetable shown"));
}

export function openStation(id) {
  state.station = id;
  go("stations");
}

export function openService(service) {
  state.service = service;
  go("lines");
}

// The replay's clock, and the bar that plays and scrubs it.

import { clock as clockText, fill, font, h, icon, watch } from "./dom.js";
import { totalWaiting } from "./motion.js";

const SPEEDS = [10, 30, 60, 180, 600]; // seconds of service for each second watched

export class Clock {
  #followers = new Map();
  #frame = null;

  constructor([start, end], time, measured) {
    Object.assign(this, { start, end, time, measured, speed: end - start > 4 * 3600 ? 180 : 60 });
  }

  get playing() {
    return this.#frame !== null;
  }

  /** Calls `draw(time)` at every tick, for as long as `element` is in the page. */
  follow(element, draw) {
    this.#followers.set(element, draw);
    watch(element, () => draw(this.time), () => this.#followers.delete(element));
  }

  set(time) {
    this.time = Math.min(Math.max(time, this.start), this.end);
    for (const [element, draw] of this.#followers) if (element.isConnected) draw(this.time);
  }

  play() {
    let last = null;
    const tick = (now) => {
      const next = this.time + (Math.min(now - (last ?? now), 250) / 1000) * this.speed;
      last = now;
      this.#frame = next < this.end ? requestAnimationFrame(tick) : null;
      this.set(next);
    };
    this.#frame ??= requestAnimationFrame(tick);
    this.set(this.time < this.end ? this.time : this.start);
  }

  pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = null;
    this.set(this.time);
  }
}

/** The slider runs over a curve of the people waiting; of two replays, the first is drawn as a line. */
export function timeline(clock, replays) {
  const button = h("button.play", { type: "button", onclick: () => (clock.playing ? clock.pause() : clock.play()) });
  const now = h("output.now", { "aria-live": "off" });
  const slider = h("input", {
    type: "range", min: clock.start, max: clock.end, step: 5, "aria-label": "Time",
    oninput: () => clock.set(Number(slider.value)),
  });
  const speed = h("select", { "aria-label": "Speed", onchange: () => (clock.speed = Number(speed.value)) },
    SPEEDS.map((value) => h("option", { value, selected: value === clock.speed }, `${value}×`)));
  const canvas = h("canvas");
  const bar = h(".timeline", button, now, h(".track", { title: "People waiting on all platforms" }, canvas, slider), speed);
  watch(canvas, () => drawCurves(canvas, clock, replays));
  clock.follow(bar, (time) => {
    const label = clock.playing ? "Pause" : "Play";
    if (button.ariaLabel !== label) fill(button, icon(label.toLowerCase())).ariaLabel = label;
    slider.value = time;
    slider.ariaValueText = now.textContent = clockText(time, true);
  });
  return bar;
}

/** Sizes a canvas for the screen's pixels, and gives a pen that works in CSS pixels. */
export function sharpPen(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

function drawCurves(canvas, { start, end, measured }, replays) {
  const pen = sharpPen(canvas);
  const [width, floor] = [canvas.clientWidth, canvas.clientHeight - 15];
  const x = (time) => ((time - start) / (end - start)) * width;
  const most = Math.max(1, ...replays.map((replay) => Math.max(...totalWaiting(replay))));
  for (const replay of replays.toReversed()) {
    pen.beginPath();
    pen.moveTo(0, floor);
    totalWaiting(replay).forEach((people, i) =>
      pen.lineTo(x(start + (i + 0.5) * replay.step), floor - ((floor - 3) * people) / most));
    pen.lineTo(width, floor);
    Object.assign(pen, { fillStyle: "#2f8fae", strokeStyle: "#dbe5ee" });
    if (replay === replays.at(-1)) pen.fill();
    else pen.stroke();
  }
  // Dimmer outside the period whose passengers are measured.
  pen.fillStyle = "#18283880";
  pen.fillRect(0, 0, Math.max(0, x(measured[0])), floor + 1);
  pen.fillRect(Math.min(width, x(measured[1])), 0, width, floor + 1);
  const gap = [300, 600, 900, 1800, 3600, 7200, 14400].find((s) => x(start + s) > 55) ?? 28800;
  Object.assign(pen, { font: font(10.5), fillStyle: "#93a5b6", textAlign: "center" });
  for (let time = Math.ceil(start / gap) * gap; time < end; time += gap) {
    if (x(time) > 15 && x(time) < width - 15) pen.fillText(clockText(time), x(time), floor + 13);
  }
}

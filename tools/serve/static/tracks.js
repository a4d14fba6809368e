// The still layer of the map: tracks, stations and as many names as fit.

import { font } from "./dom.js";

export const GROUND = "#0f1b28";

/** The links between stations with the lines on each, and the stations in order of importance. */
export function trackPlan(replays) {
  const links = new Map();
  const stations = new Map();
  for (const { path, line } of replays.flatMap((replay) => replay.patterns)) {
    path.forEach((index, i) => {
      const station = stations.get(index) ?? { index, lines: new Set(), neighbours: new Set() };
      stations.set(index, station).get(index).lines.add(line);
      for (const other of [path[i - 1], path[i + 1]]) if (other !== undefined) station.neighbours.add(other);
      if (!i) return;
      const ends = [path[i - 1], index].sort((a, b) => a - b);
      const link = links.get(`${ends}`) ?? { ends, lines: new Set() };
      links.set(`${ends}`, link).get(`${ends}`).lines.add(line);
    });
  }
  for (const station of stations.values()) {
    const ways = station.neighbours.size;
    station.rank = ways > 2 ? ways : Number(ways === 1);
  }
  return { links: [...links.values()], stations: [...stations.values()].sort((a, b) => b.rank - a.rank) };
}

/** `at` holds each station's place in pixels. `taken` holds boxes that names must keep out of. */
export function drawTracks(pen, plan, replay, at, { size, slanted, taken, width, height }) {
  pen.lineCap = "round";
  for (const { ends: [a, b], lines } of plan.links) {
    const angle = Math.atan2(at[b].y - at[a].y, at[b].x - at[a].x);
    pen.lineWidth = Math.min(3.2, 5 / lines.size) * size;
    [...lines].sort().forEach((line, i) => {
      const aside = (i - (lines.size - 1) / 2) * pen.lineWidth;
      const [dx, dy] = [-Math.sin(angle) * aside, Math.cos(angle) * aside];
      pen.strokeStyle = visible(replay.lines[line].colour);
      pen.beginPath();
      pen.moveTo(at[a].x + dx, at[a].y + dy);
      pen.lineTo(at[b].x + dx, at[b].y + dy);
      pen.stroke();
    });
  }
  Object.assign(pen, { fillStyle: GROUND, strokeStyle: "#c9d6e2" });
  for (const { index, rank } of plan.stations) {
    pen.lineWidth = (rank ? 1.6 : 1) * size;
    pen.beginPath();
    pen.arc(at[index].x, at[index].y, (rank ? 3.8 : 2.1) * size, 0, 7);
    pen.fill();
    pen.stroke();
  }
  Object.assign(pen, { font: font(11), textBaseline: "middle" });
  if (slanted) slantedNames(pen, plan, replay, at);
  else fittedNames(pen, plan, replay, at, [...taken], width, height);
}

/** An operator's colour, mixed towards grey: dark ones show, and bright ones leave the trains the stage. */
export function visible(colour) {
  const channels = [1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16));
  return `rgb(${channels.map((value, i) => Math.round(0.6 * value + 0.4 * [105, 122, 140][i]))})`;
}

const inkOf = (station) => (station.rank ? "#dbe5ee" : "#97a9ba");

function slantedNames(pen, plan, replay, at) {
  const used = [];
  for (const station of plan.stations) {
    const { x, y } = at[station.index];
    if (used.some((other) => Math.abs(other - x) < 15)) continue;
    used.push(x);
    pen.save();
    pen.translate(x, y - 20);
    pen.rotate(-Math.PI / 3.2);
    pen.fillStyle = inkOf(station);
    pen.fillText(replay.stations[station.index].name, 0, 0, 150);
    pen.restore();
  }
}

function fittedNames(pen, plan, replay, at, taken, width, height) {
  const inView = ({ x, y }) => x > 0 && x < width && y > 0 && y < height;
  const track = plan.links.flatMap(({ ends: [a, b] }) => {
    const pieces = Math.min(60, Math.ceil(Math.hypot(at[a].x - at[b].x, at[a].y - at[b].y) / 8));
    const between = (axis, i) => at[a][axis] + ((at[b][axis] - at[a][axis]) * i) / (pieces || 1);
    return Array.from({ length: pieces + 1 }, (_, i) => ({ x: between("x", i), y: between("y", i) }));
  }).filter(inView);
  for (const station of plan.stations.filter(({ index }) => inView(at[index]))) {
    const { x, y } = at[station.index];
    const { name } = replay.stations[station.index];
    const long = pen.measureText(name).width;
    const [clear, apart] = station.rank ? [4, 3] : [8, 14];
    const spots = [[14, 0], [-14 - long, 0], [12, -16], [12, 16], [-12 - long, -16], [-12 - long, 16],
      [-long / 2, -19], [-long / 2, 19]];
    const box = spots
      .map(([dx, dy]) => ({ left: x + dx, right: x + dx + long, top: y + dy - 6, bottom: y + dy + 6 }))
      .find((b) => b.left > 4 && b.right < width - 4 && b.top > 4 && b.bottom < height - 4 &&
        !taken.some((t) => b.left < t.right + apart && t.left < b.right + apart &&
          b.top < t.bottom + apart && t.top < b.bottom + apart) &&
        !track.some((p) => p.x > b.left - clear && p.x < b.right + clear && p.y > b.top - clear && p.y < b.bottom + clear));
    if (!box) continue;
    taken.push(box);
    pen.fillStyle = inkOf(station);
    pen.fillText(name, box.left, box.top + 6);
  }
}

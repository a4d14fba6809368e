// Where trains are and how many people wait, at any moment of a replay. No drawing here.

/** Each train on its way at `time`: its place on the map, heading, load and next stop. */
export function trainsAt(replay, time) {
  const running = [];
  for (const train of replay.trains) {
    const { arrival, departure } = train;
    if (time < arrival[0] || time >= arrival.at(-1)) continue;
    const { path, stops, line } = replay.patterns[train.pattern];
    let call = 0;
    while (arrival[call + 1] <= time) call++;
    const standing = time < departure[call];
    const done = standing ? 0 : (time - departure[call]) / (arrival[call + 1] - departure[call]);
    // Trains gather speed and brake, and pass through any stations that they skip.
    const along = (stops[call + 1] - stops[call]) * (done + done * done * (3 - 2 * done)) / 2;
    const passed = stops[call] + Math.floor(along);
    const [from, to] = [replay.stations[path[passed]], replay.stations[path[passed + 1] ?? path[passed]]];
    // People board as the train leaves, so a standing one shows the load that it came with.
    const load = standing ? (train.load[call - 1] ?? 0) : train.load[call];
    running.push({
      train, line, load,
      share: load / Math.max(train.capacity, 1),
      x: from.x + (to.x - from.x) * (along % 1),
      y: from.y + (to.y - from.y) * (along % 1),
      heading: Math.atan2(from.y - to.y, to.x - from.x),
      next: replay.stations[path[stops[call + 1]]],
      terminus: replay.stations[path.at(-1)],
    });
  }
  return running;
}

export const stepAt = (replay, time) =>
  Math.min(Math.floor((time - replay.start) / replay.step), replay.platforms[0].crowd.length - 1);

/** The crowd between two steps, so that it swells and shrinks smoothly on the map. */
export function easedCrowd(replay, platform, time) {
  const step = stepAt(replay, time);
  const [before, now] = [platform.crowd[step - 1] ?? platform.crowd[step], platform.crowd[step]];
  return before + (now - before) * Math.min(1, (2 * (time - replay.start)) / replay.step - 2 * step);
}

export const largestCrowd = (replay) =>
  (replay.largest ??= replay.platforms.reduce((most, p) => Math.max(most, ...p.crowd), 1));

export const bandOf = (bands, share) => bands.find((band) => share < (band.below ?? Infinity));

/** People on all platforms, for each step of a replay. */
export const totalWaiting = (replay) =>
  (replay.total ??= replay.platforms[0].crowd.map((_, i) => replay.platforms.reduce((sum, p) => sum + p.crowd[i], 0)));

"""Prints which lines were found to share track, and how to correct that."""

import json
from functools import partial
from itertools import chain

from sim.railway.network import Network
from sim.railway.stretches import by_stretch, doubt
from sim.railway.tracks import Finding
from tools.console import terminal

_quoted = partial(json.dumps, ensure_ascii=False)


def print_tracks(network: Network) -> None:
    if not (findings := by_stretch(network.tracks)):
        return
    terminal.say("\nTracks: lines joined by + share one, and | parts separate tracks", "bold")
    rows = [
        [
            f"{network.stations[f.start].name} to {network.stations[f.end].name}",
            _lines(f),
            f.sureness,
            f"{' and '.join(f.lines)}: {f.reason}" if _names_others(f) else f.reason,
        ]
        for f in findings
    ]
    terminal.table(["Stretch", "Lines", "How sure", "Why"], rows, numbers=False)
    if inferred := [finding for finding in findings if finding.sureness != "given"]:
        doubtful = [finding for finding in inferred if finding.sureness == "unsure"]
        terminal.say("To say the opposite of a row, add a table like this to the scenario:")
        for finding in doubtful or [min(inferred, key=doubt)]:
            terminal.say(correction(network, finding))


def correction(network: Network, finding: Finding) -> str:
    start, end = (_quoted(network.station_ids[s]) for s in (finding.start, finding.end))
    joins_all = not finding.shared and not finding.non_stop
    lines = sorted(chain(*finding.tracks)) if joins_all else finding.lines
    return (
        f"\n  [[tracks.{'separate' if finding.shared else 'shared'}]]   # now {_lines(finding)}\n"
        f"  lines = {_quoted(lines)}\n  from = {start}\n  to = {end}"
    )


def _lines(finding: Finding) -> str:
    tracks = [" + ".join(lines) for lines in finding.tracks]
    if finding.non_stop:
        tracks = [f"fast {', '.join(finding.non_stop)}", f"stopping {', '.join(finding.tracks[0])}"]
    return (" + " if finding.shared else " | ").join(tracks)


def _names_others(finding: Finding) -> bool:
    named = {line for lines in (*finding.tracks, finding.non_stop) for line in lines}
    return named != set(finding.lines)

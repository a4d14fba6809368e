"""How long the running page takes to answer on Bengaluru's peak hour, timed inside Chromium."""

import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from sim.common.errors import InputError
from sim.scenario.export import input_files
from tools.benchmarks.browser import LAPTOP, chromium
from tools.benchmarks.harness import bengaluru, markdown, railweave

if TYPE_CHECKING:
    from playwright.sync_api import Page

PEAK = ("09:00", "10:00")
ASKS = 5

# Each ask differs a little from the last, so that no cache could answer it.
QUESTIONS: dict[str, tuple[str, Callable[[int], dict[str, Any]]]] = {
    "Cancel Purple's trains for 10 minutes": (
        "1 s",
        lambda i: {"kind": "cancel", "lines": "Purple", "start": f"09:0{i}", "end": f"09:1{i}"},
    ),
    "A 4-minute headway on Green": (
        "1 s",
        lambda i: {"kind": "headway", "lines": "Green", "headway": 240 + i},
    ),
    "20% growth": ("1 s", lambda i: {"kind": "growth", "percent": 20 + i / 10}),
    "Hold a train at Majestic for 5 minutes": (
        "5 s",
        lambda i: {"kind": "hold", "station": "KGWA", "time": "09:15", "seconds": 300 + i},
    ),
    "Block MG Road to Trinity for 10 minutes": (
        "5 s",
        lambda i: {
            "kind": "block",
            "from": "MAGR",
            "to": "TTY",
            "start": f"09:1{i}",
            "minutes": 10,
        },
    ),
}

# Seconds from a click until each of the selectors has a new element, painted.
STOPWATCH = """async (button, selectors) => {
  const frame = () => new Promise(requestAnimationFrame);
  const old = selectors.map((selector) => document.querySelector(selector));
  const [began, times] = [performance.now(), []];
  button.click();
  for (const [i, selector] of selectors.entries()) {
    while ([null, old[i]].includes(document.querySelector(selector))) {
      const problem = document.querySelector(".problems");
      if (problem) throw new Error(problem.innerText);
      await frame();
    }
    await frame();
    times.push((performance.now() - began) / 1000);
  }
  return times;
}"""
SHOWN = [".verdict", ".map canvas[width]"]


def run() -> dict[str, str]:
    with (
        tempfile.TemporaryDirectory() as scratch,
        _serving(Path(scratch)) as url,
        chromium() as web,
    ):
        page = web.new_page(viewport=LAPTOP)
        page.goto(url)
        opening = page.locator(".scenario", has_text="peak.toml").evaluate(STOPWATCH, SHOWN)
        rows = []
        for name, (target, change) in QUESTIONS.items():
            figures, maps = zip(*(_ask(page, change(i), 1) for i in range(ASKS)), strict=True)
            times = (statistics.median(figures), statistics.median(maps), maps[0])
            with_intervals = _ask(page, change(ASKS), 10)[0]
            rows.append([name, target, *(f"{t:.2f} s" for t in times), f"{with_intervals:.1f} s"])
    head = ["Question", "Target", "Figures", "With both maps", "First time, with maps", "10 draws"]
    text = f"Opening the scenario in a new server takes {opening[-1]:.1f} s."
    return {"serve-speed": f"{markdown(head, rows)}\n\n{text}"}


@contextmanager
def _serving(folder: Path) -> Iterator[str]:
    scenario = bengaluru(PEAK)
    for path in input_files(scenario)[1:]:
        if path.is_dir():
            shutil.copytree(path, folder / path.name)
        else:
            shutil.copyfile(path, folder / path.name)
    settings = scenario.settings.model_dump(exclude_unset=True)
    (folder / "peak.toml").write_text(tomli_w.dumps(settings), "utf-8")
    command = list(map(str, railweave("serve", folder, "--port", 0)))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            said = next((line for line in server.stdout or () if line.startswith("Open ")), None)
            if said is None:
                raise InputError("railweave serve did not start. Its error is above.")
            yield said.split()[1]
        finally:
            server.terminate()


def _ask(page: "Page", change: dict[str, Any], draws: int) -> list[float]:
    page.get_by_role("link", name="What if").click()
    text = tomli_w.dumps({"replications": draws, "change": [change]})
    form = page.locator("form.panel").element_handle()
    page.locator("input[name=changes]").set_input_files(
        {"name": "changes.toml", "mimeType": "text/plain", "buffer": text.encode()}
    )
    form.wait_for_element_state("hidden")
    page.locator(".waiting").first.wait_for(state="detached")
    return page.get_by_role("button", name="Compare").evaluate(STOPWATCH, SHOWN)

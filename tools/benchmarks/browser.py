"""The installed Chromium, driven by Playwright, for the page's benchmark and its tests."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sim.common.errors import InputError

if TYPE_CHECKING:
    from playwright.sync_api import Browser, ViewportSize

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
LAPTOP: "ViewportSize" = {"width": 1366, "height": 768}
MISSING = "needs Chromium on PATH, to drive the page of railweave serve"


def chromium_path() -> str | None:
    return next(filter(None, map(shutil.which, NAMES)), None)


@contextmanager
def chromium() -> Iterator["Browser"]:
    from playwright.sync_api import sync_playwright

    if (path := chromium_path()) is None:
        raise InputError(f"This {MISSING}.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)

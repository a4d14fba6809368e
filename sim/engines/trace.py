"""What an engine reports: every ride in full, or the totals that a search needs."""

from typing import Any, NamedTuple, cast

from sim.common.arrays import Ints


class Trace(NamedTuple):
    """By ride. A ride never boarded has calls of -1; one never begun has a `reach` of -1 too."""

    reach: Ints  # when the passenger reached the platform
    board: Ints  # the call at which they boarded
    alight: Ints
    missed: Ints  # trains that left them behind


class Totals(NamedTuple):
    """Sums over the measured passengers; those named `all_` take in warm-up and cool-down too."""

    entry_wait: Ints  # by station: seconds waited for a first train
    transfer_wait: Ints  # by station: seconds waited for a further train
    stranded: Ints  # by station: times left behind
    undelivered: int
    all_wait: int
    all_stranded: int
    all_undelivered: int
    peak_crowd: Ints  # by platform: the most people waiting as one of its trains leaves

    def of(self, plan: int) -> "Totals":
        """One plan's, where each figure has a row for each of several."""
        figures: list[Any] = [rows[plan] for rows in cast(Any, self)]
        return Totals._make(figure if figure.ndim else int(figure) for figure in figures)

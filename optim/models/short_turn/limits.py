"""The operating rules that can be told from a plan's figures: the longest gaps and the fleet."""

from itertools import combinations

import numpy as np

from optim.models.short_turn.costs import Plans, short_span
from optim.models.single_line.problem import LineProblem
from optim.search.problem import NoPlan
from sim.common.arrays import Floats


class Limits:
    """By pair of turn-backs, in seconds: the longest headways, and a short train's round trip."""

    def __init__(self, model: LineProblem, turnbacks: list[str]) -> None:
        pairs, self.units = (len(turnbacks),) * 2, model.most_units
        self.everywhere = min(headways.min() for headways in model.longest_headways)
        self.outer, self.short_round = np.full(pairs, np.inf), np.zeros(pairs)
        self.long_round = sum(w.arrival[-1] + model.turnaround(w.stations[-1]) for w in model.ways)
        for (a, start), (b, end) in combinations(enumerate(turnbacks), 2):
            for way, headways in zip(model.ways, model.longest_headways, strict=True):
                first, last = short_span(way, start, end)
                # No short train leaves its last stop, but at a terminus arrivals count.
                beyond = np.r_[headways[:first], headways[last + (last == len(way.km)) :]]
                self.outer[a, b] = beyond.min(initial=self.outer[a, b])
                turn = model.turnaround(way.stations[last])
                self.short_round[a, b] += way.arrival[last] - way.departure[first] + turn

    def _longest(self, plans: Plans) -> Floats:
        return np.minimum(self.outer[plans.start, plans.end], self.everywhere * (1 + plans.ratio))

    def _units(self, plans: Plans) -> Floats:
        """No timetable of the plan needs fewer."""
        short = plans.ratio * self.short_round[plans.start, plans.end]
        return (self.long_round + short) / plans.headway

    def excess(self, plans: Plans) -> Floats:
        """The share by which each plan is over the limits."""
        over = np.maximum(plans.headway / self._longest(plans), self._units(plans) / self.units)
        return (over - 1).round(9).clip(min=0)

    def refusal(self, nearest: Plans) -> NoPlan:
        """Why not even the plan that comes nearest is allowed."""
        if (units := self._units(nearest)[0]) > self.units:
            return NoPlan(
                f"Short turns that keep the longest gaps need {np.ceil(units):.0f} units or more, "
                f"and the line has {self.units:.0f}. Raise fleet or gap_factor under [rules]."
            )
        return NoPlan(
            f"The longest gaps that the operating rules allow call for a long train every "
            f"{self._longest(nearest)[0]:.0f} s, which leaves no room for a short one in between. "
            "Set max_headway to the longest gap that you accept, or lower separation."
        )

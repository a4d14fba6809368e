"""The stop patterns of through trains, which may change their line and direction on the way."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.railway.patterns import Offers, Pattern, Patterns, Platform


class Joint(NamedTuple):
    """A through train's stops, as the positions of its trips at which it arrives and leaves."""

    arrives: tuple[int, ...]
    leaves: tuple[int, ...]
    own_start: int  # before this stop and after the next, it is coupled to another train
    own_end: int


@dataclass(frozen=True)
class JoinedPatterns(Patterns):
    """The patterns of `parts` under their own numbers, and then one for each joint."""

    parts: Patterns
    joints: tuple[Joint, ...]

    @classmethod
    def of(cls, parts: Patterns, joints: Iterable[Joint]) -> "JoinedPatterns":
        starts = list(zip(parts.first.tolist(), parts.all, strict=False))
        no_pickup = {first + i for first, pattern in starts for i in pattern.no_pickup}
        no_drop_off = {first + i for first, pattern in starts for i in pattern.no_drop_off}
        distinct = tuple(sorted(set(joints)))
        joined = (
            Pattern(
                parts.services[parts.position_service[joint.leaves[0]]],
                tuple(parts.station[list(joint.leaves)].tolist()),
                tuple(i for i, position in enumerate(joint.leaves) if position in no_pickup),
                tuple(i for i, position in enumerate(joint.arrives) if position in no_drop_off),
            )
            for joint in distinct
        )
        return cls((*parts.all, *joined), parts.tracks, parts, distinct)

    @cached_property
    def number(self) -> dict[Joint, int]:
        """Each joint's place in `all`."""
        return {joint: i for i, joint in enumerate(self.joints, len(self.parts.all))}

    @cached_property
    def position_service(self) -> NDArray[np.int32]:
        return self._spread(self.parts.position_service, (j.leaves for j in self.joints))

    @cached_property
    def arriving_service(self) -> NDArray[np.int32]:
        return self._spread(self.parts.position_service, (j.arrives for j in self.joints))

    @cached_property
    def platforms(self) -> list[Platform]:
        return self.parts.platforms

    @cached_property
    def platform(self) -> NDArray[np.int32]:
        return self._spread(self.parts.platform, (j.leaves for j in self.joints))

    @cached_property
    def offers(self) -> Offers:
        """A ride wholly on a coupled stretch is left to the train whose stretch it is."""
        position, hop = Patterns(self.all, self.tracks).offers
        start, end = self.first[:-1].copy(), self.first[1:].copy()
        for joint, i in self.number.items():
            start[i], end[i] = self.first[i] + joint.own_start, self.first[i] + joint.own_end
        pattern = np.searchsorted(self.first, position, "right") - 1
        own = (position < end[pattern]) & (position + hop > start[pattern])
        return Offers(position[own], hop[own])

    def _spread(
        self, values: NDArray[np.int32], joints: Iterable[tuple[int, ...]]
    ) -> NDArray[np.int32]:
        return np.concatenate([values, *(values[list(positions)] for positions in joints)])

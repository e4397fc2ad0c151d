"""Plain records of the loads on members. The programmes and the check each fill their own."""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import Bools, Columns, Floats, Ints, matches


@dataclass(frozen=True)
class PointLoads(Columns):
    member: Ints
    position: Floats
    action: Floats  # (load, 3): force in the member's axes, and moment
    share: Floats  # (load, 2): its factor as a dead load and as a live load


@dataclass(frozen=True)
class LineLoads(Columns):
    member: Ints
    over: Floats  # (load, start or end)
    intensity: Floats  # (load, start or end, 2): in the member's axes, per length of member
    share: Floats


@dataclass(frozen=True)
class Pieces(Columns):
    """Stretches of member within which the load is smooth, in order of member and position."""

    member: Ints
    start: Floats
    end: Floats

    @property
    def length(self) -> Floats:
        return self.end - self.start

    def holding(self, member: Ints, position: Floats, after_load: Bools) -> Ints:
        """The piece that holds each place; at a point load, the one after it or before it."""
        place, piece = matches(member, self.member)
        start = self.start[piece]
        begun = (start < position[place]) | (after_load[place] & (start == position[place]))
        count = np.bincount(place[begun], minlength=len(member))
        return np.asarray(np.searchsorted(self.member, member) + np.maximum(count - 1, 0))

    def position(self, piece: Ints, fraction: Floats) -> Floats:
        inside = self.start[piece] + fraction * self.length[piece]
        return np.where(fraction >= 1, self.end[piece], np.minimum(inside, self.end[piece]))


@dataclass(frozen=True)
class MemberLoads:
    """Both kinds of load are in order of member."""

    points: PointLoads
    lines: LineLoads
    pieces: Pieces

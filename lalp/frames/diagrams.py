"""N, V and M along the members, found by integrating the loads from each member's start.

The programmes do not use this module, so the check, which does, is a second derivation.
"""

from dataclasses import dataclass

import numpy as np

from lalp.arrays import Floats, Ints, matches, totals
from lalp.frames.fields import Forces, Jumps
from lalp.frames.member_loads import LineLoads, MemberLoads, Pieces

N, V, M = 0, 1, 2


@dataclass(frozen=True)
class Diagrams:
    pieces: Pieces
    polynomials: Floats  # (piece, N or V or M, power of the distance into the piece)
    end: Floats  # (member, N or V or M)

    @classmethod
    def of(cls, loading: MemberLoads, forces: Forces, dead: float = 1.0) -> "Diagrams":
        pieces, multipliers = loading.pieces, np.array([dead, forces.factor])
        piece, load = matches(pieces.member, loading.lines.member)
        lines, start = loading.lines.take(load), pieces.start[piece]
        covers = (lines.over[:, 0] <= start) & (start < lines.over[:, 1])
        size = (covers * (lines.share @ multipliers))[:, None]
        intensity = totals(piece, size * intensity_at(lines, start), len(pieces))
        slope = totals(piece, size * _slope(lines), len(pieces))

        piece, load = matches(pieces.member, loading.points.member)
        points = loading.points.take(load)
        size = ((points.position == pieces.start[piece]) * (points.share @ multipliers))[:, None]
        step = totals(piece, size * points.action * [-1, 1, -1], len(pieces))

        polynomials, state = np.zeros((len(pieces), 3, 4)), forces.start.copy()
        polynomials[:, N, 1], polynomials[:, N, 2] = -intensity[:, 0], -slope[:, 0] / 2
        polynomials[:, V, 1], polynomials[:, V, 2] = intensity[:, 1], slope[:, 1] / 2
        rank = np.arange(len(pieces)) - np.searchsorted(pieces.member, pieces.member)
        for turn in range(rank.max() + 1):
            now = np.flatnonzero(rank == turn)
            polynomials[now, :, 0] = state[pieces.member[now]] + step[now]
            polynomials[now, M, 1:] = polynomials[now, V, :3] / [1, 2, 3]
            state[pieces.member[now]] = _evaluate(polynomials[now], pieces.length[now])
        return cls(pieces, polynomials, state)

    def within(self, piece: Ints, position: Floats) -> Floats:
        """(place, N or V or M), at distances from the member's start that lie in these pieces."""
        return _evaluate(self.polynomials[piece], position - self.pieces.start[piece])

    def at_jumps(self, jumps: Jumps) -> Floats:
        """(jump, N or V or M)."""
        piece = self.pieces.holding(jumps.member, jumps.position, jumps.after_load)
        return self.within(piece, jumps.position)

    def along(self, member: int, position: Floats, component: int) -> float | Floats:
        """One force in one member. At a point load, it is the one just after the load."""
        flat = position.ravel()
        piece = self.pieces.holding(np.full(len(flat), member), flat, np.full(len(flat), True))
        values = self.within(piece, flat)[:, component]
        return values.reshape(position.shape) if position.ndim else float(values[0])

    def control_points(self) -> Floats:
        """(piece, N or M, 4): the Bezier control points, whose hull holds the piece's forces."""
        scaled = (
            self.polynomials[:, [N, M]] * (self.pieces.length[:, None] ** np.arange(4))[:, None]
        )
        to_bezier = np.array([[3, 3, 3, 3], [0, 1, 2, 3], [0, 0, 1, 3], [0, 0, 0, 3]]) / 3
        return np.asarray(scaled @ to_bezier)


def intensity_at(lines: LineLoads, position: Floats) -> Floats:
    """(load, 2): the intensity of each load at one position, extrapolated beyond its ends."""
    distance = position - lines.over[:, 0]
    return np.asarray(lines.intensity[:, 0] + _slope(lines) * distance[:, None])


def _slope(lines: LineLoads) -> Floats:
    return np.asarray(np.diff(lines.intensity, axis=1)[:, 0] / np.diff(lines.over, axis=1))


def _evaluate(polynomials: Floats, distance: Floats) -> Floats:
    a, b, c, d = np.moveaxis(polynomials, -1, 0)
    x = distance[:, None]
    return np.asarray(a + x * (b + x * (c + x * d)))

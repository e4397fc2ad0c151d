"""A network as matrices, and its modes."""

from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from lalp.arrays import Bools, Floats
from lalp.rheology.network import Element, Network, elements


@dataclass(frozen=True)
class Circuit:
    """Node 0 is the loaded end, so its displacement is the strain. The other end is held."""

    incidence: Floats  # (element, node): strains from displacements
    modulus: Floats  # each of these three is zero for an element of another kind
    viscosity: Floats
    threshold: Floats

    @classmethod
    def of(cls, network: Network) -> "Circuit":
        nodes, ends = count(1), []

        def connect(part: Network, start: int, end: int) -> None:
            if isinstance(part, Element):
                ends.append((start, end))
                return
            spans = [(start, end)] * len(part.parts)
            if part.kind == "series":
                spans = list(pairwise([start, *(next(nodes) for _ in part.parts[1:]), end]))
            for inner, span in zip(part.parts, spans, strict=True):
                connect(inner, *span)

        connect(network, -1, 0)
        node, (start, end) = np.eye(next(nodes) + 1)[:, :-1], np.array(ends).T
        constants = [
            np.array([one.constant * (one.kind == kind) for one in elements(network)])
            for kind in ("spring", "dashpot", "slider")
        ]
        return cls(node[end] - node[start], *constants)

    @property
    def terminal(self) -> Floats:
        return np.asarray(np.eye(self.incidence.shape[1])[0])

    def free_motions(self, rigid: Bools, *, end_held: bool) -> Floats:
        """(node, motion): each moves one cluster of the nodes that the rigid elements join."""
        rows = np.vstack([self.incidence[rigid], *[self.terminal] * end_held])
        cluster = np.arange(rows.shape[1] + 1)  # the last is the held end
        for row in rows:
            first, second = cluster[np.r_[np.flatnonzero(row), -1][:2]]
            cluster[cluster == first] = second
        return np.asarray(
            np.asarray(cluster[:-1, None] == np.setdiff1d(cluster, cluster[-1:])) * 1.0
        )


@dataclass(frozen=True)
class Modes:
    """Motions that uncouple: `viscosity * rate + stiffness * amplitude = load`, for each."""

    shapes: Floats  # (node, mode)
    stiffness: Floats
    viscosity: Floats

    @classmethod
    def of(cls, circuit: Circuit, rigid: Bools, *, end_held: bool) -> "Modes":
        """By the CS decomposition, which never squares the spread of the characteristic times."""
        free = circuit.free_motions(rigid, end_held=end_held)
        size = free.shape[1]
        if not size:
            return cls(free, np.zeros(0), np.zeros(0))
        springs, dashpots = circuit.modulus > 0, circuit.viscosity > 0
        typical = [
            np.exp(np.log(x[x > 0]).mean()) if x.any() else 1.0
            for x in (circuit.modulus, circuit.viscosity)
        ]
        time = typical[1] / typical[0]
        weights = np.sqrt(circuit.modulus + circuit.viscosity / time)
        basis, triangle = np.linalg.qr(weights[:, None] * (circuit.incidence @ free))
        elastic, viscous = basis * springs[:, None], basis * dashpots[:, None]
        _, cosines, turn = np.linalg.svd(elastic, full_matrices=False)
        # Cosines near 1 cannot tell their modes apart, but the sines can.
        quick = cosines > np.sqrt(0.5)
        if quick.any():
            turn[quick] = (
                np.linalg.svd(viscous @ turn[quick].T, full_matrices=False)[2] @ turn[quick]
            )
        stiffness, viscosity = (((part @ turn.T) ** 2).sum(axis=0) for part in (elastic, viscous))
        for values, kind in ((stiffness, springs), (viscosity, dashpots)):
            unresisted = circuit.free_motions(rigid | kind, end_held=end_held).shape[1]
            values[np.argsort(values)[:unresisted]] = 0.0
        return cls(free @ np.linalg.solve(triangle, turn.T), stiffness, viscosity * time)

    @property
    def times(self) -> Floats:
        """The characteristic times."""
        both = (self.stiffness > 0) & (self.viscosity > 0)
        return np.asarray(self.viscosity[both] / self.stiffness[both])

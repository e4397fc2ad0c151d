"""Bernstein polynomials on triangles.

A field lies in the convex hull of its coefficients, so a convex condition on the coefficients
holds everywhere in the element.
"""

import math
from functools import cache

import numpy as np

from lalp.arrays import Floats, Ints


@cache
def exponents(degree: int) -> Ints:
    """(coefficient, corner): the powers of the barycentric coordinates. This order is saved."""
    return np.array(
        [(degree - row, row - k, k) for row in range(degree + 1) for k in range(row + 1)]
    )


def size(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


def degree_of(count: int) -> int:
    return (math.isqrt(8 * count + 1) - 3) // 2


def index_of(powers: Ints) -> Ints:
    row = powers[..., 1] + powers[..., 2]
    return np.asarray(row * (row + 1) // 2 + powers[..., 2])


@cache
def along_sides(degree: int) -> Ints:
    """(side, place): the coefficients on each side, from its corner to the next."""
    step = np.arange(degree + 1)
    first = np.c_[degree - step, step, 0 * step]
    return index_of(np.array([np.roll(first, side, axis=1) for side in range(3)]))


@cache
def raised(degree: int) -> Ints:
    """(coefficient of one degree less, corner): the three that make its derivative."""
    return index_of(exponents(degree - 1)[:, None] + np.eye(3, dtype=int))


def basis(degree: int, barycentric: Floats) -> Floats:
    """(point, coefficient)."""
    powers = exponents(degree)
    counts = [math.factorial(degree) / math.prod(map(math.factorial, row)) for row in powers]
    return np.asarray(counts * (barycentric[:, None] ** powers).prod(axis=2))


def line_basis(degree: int, along: Floats) -> Floats:
    """(point, coefficient), on a line."""
    step, t = np.arange(degree + 1), along[:, None]
    return np.asarray([math.comb(degree, k) for k in step] * t**step * (1 - t) ** (degree - step))


def line_moments(degree: int) -> Floats:
    """(coefficient, end): the mean along a line of each polynomial times each end's hat."""
    step = np.arange(degree + 1)
    return np.asarray(np.c_[degree + 1 - step, step + 1] / ((degree + 1) * (degree + 2)))


@cache
def line_second_moments(degree: int) -> Floats:
    """(coefficient, end, end): the same, times two hats."""
    near, far = degree + 1 - np.arange(degree + 1), np.arange(degree + 1) + 1
    table = np.array([[near * (near + 1), near * far], [near * far, far * (far + 1)]])
    return np.asarray(table.T / ((degree + 1) * (degree + 2) * (degree + 3)))


def lattice(degree: int) -> Floats:
    """Barycentric points at which a polynomial of this degree is fixed by its values."""
    return exponents(degree) / degree if degree else np.full((1, 3), 1 / 3)


def centres(degree: int) -> Floats:
    """(coefficient, corner): the centroid of each polynomial."""
    return (exponents(degree) + 1) / (degree + 3)


def _product(first: Floats, second: Floats, powers: Ints) -> Floats:
    degree = powers[0].sum()
    pairs = (
        powers[:, :, None] * (powers[:, None] - np.eye(powers.shape[1])) / (degree * (degree - 1))
    )
    return np.asarray(np.einsum("...a,...b,cab->...c", first, second, pairs))


def product(first: Floats, second: Floats, degree: int) -> Floats:
    """The coefficients of a product of two linear fields given at corners. The degree is over 1."""
    return _product(first, second, exponents(degree))


def line_product(first: Floats, second: Floats, degree: int) -> Floats:
    """The same on a line."""
    return _product(first, second, np.c_[degree - np.arange(degree + 1), np.arange(degree + 1)])


@cache
def hull(degree: int) -> Floats:
    """(point, coefficient): mixes of the coefficients, whose hull holds the field more tightly.

    For a quadratic they are its coefficients on the four quarters of the triangle, less those at
    the middles of its sides, which lie between two others.
    """
    if degree != 2:
        return np.eye(size(degree))
    corners, middles = np.eye(3), (1 - np.eye(3)) / 2
    pairs = [(corner, corner) for corner in corners]
    pairs += [(corners[k], middles[(k + step) % 3]) for k in range(3) for step in (1, 2)]
    pairs += [(middles[k], middles[k - 1]) for k in range(3)]
    first, second = np.moveaxis(np.array(pairs), 1, 0)
    return np.asarray(product(first, second, 2) * [1, 2, 2, 1, 2, 1])

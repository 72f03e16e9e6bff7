"""Sixteen small kriging systems solved at once."""

import math

import numpy as np

from geosimgui.base.jit import inline, kernel
from geosimgui.base.lanes import LANES, load, multiply, store, subtract


@inline
def entry(row: int, column: int) -> int:
    """Where an entry of a lower triangle, stored row after row, is. Its lanes start at LANES times that."""
    return row * (row + 1) // 2 + column


@kernel
def solve_lanes(systems: np.ndarray, size: int, sides: int, smallest_pivot: float) -> None:
    """Solve by Cholesky's method, in place.

    Rows below `size` hold the covariances among neighbours, and each of the next `sides` rows a right-hand side c.
    Those rows become the weights, and their diagonal entries fall by c' C^-1 c: set to the sill, they become the
    kriging variance. A neighbour that adds nothing to the earlier ones, or is all zeros, gets no weight.
    """
    for column in range(size):
        top = entry(column, 0)
        for row in range(column, size + sides):
            start = entry(row, 0)
            rest = load(systems, start + column)
            for k in range(column):
                rest = subtract(rest, multiply(load(systems, start + k), load(systems, top + k)))
            if row > column:
                store(systems, start + column, multiply(rest, load(systems, top + column)))
                continue
            store(systems, top + column, rest)
            first = np.uint64((top + column) * LANES)
            for lane in range(LANES):  # the diagonal keeps its reciprocal, so that nothing else divides
                pivot = systems[first + np.uint64(lane)]
                systems[first + np.uint64(lane)] = 1.0 / math.sqrt(pivot) if pivot > smallest_pivot else 0.0

    for row in range(size, size + sides):
        start = entry(row, 0)
        rest = load(systems, start + row)
        for k in range(size):
            rest = subtract(rest, multiply(load(systems, start + k), load(systems, start + k)))
        store(systems, start + row, rest)
        for column in range(size - 1, -1, -1):
            top = entry(column, 0)
            weight = multiply(load(systems, start + column), load(systems, top + column))
            store(systems, start + column, weight)
            for k in range(column):
                store(systems, start + k, subtract(load(systems, start + k), multiply(load(systems, top + k), weight)))

"""Medians of very many short rows. Comparing whole arrays in turn beats sorting row by row."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from apnea_core.data.arrays import FloatArray


def elementwise_median(arrays: Sequence[FloatArray]) -> FloatArray:
    """The median of an odd number of equally shaped arrays without NaN, element by element."""
    values = list(arrays)
    for low, high, needs_low, needs_high in _comparisons(len(values)):
        first, second = values[low], values[high]
        if needs_low:
            values[low] = np.minimum(first, second)
        if needs_high:
            values[high] = np.maximum(first, second)
    return values[len(values) // 2]


@cache
def _comparisons(count: int) -> list[tuple[int, int, bool, bool]]:
    """The part of a sorting network on which its middle output depends."""
    needed, kept = {count // 2}, []
    for low, high in reversed(list(_merge_exchange(count))):
        if low in needed or high in needed:
            kept.append((low, high, low in needed, high in needed))
            needed |= {low, high}
    return kept[::-1]


def _merge_exchange(count: int) -> Iterator[tuple[int, int]]:
    """Batcher's sorting network (Knuth, The Art of Computer Programming, algorithm 5.2.2M)."""
    top = p = 1 << max(0, (count - 1).bit_length() - 1)
    while p:
        q, r, d = top, 0, p
        while d:
            yield from ((i, i + d) for i in range(count - d) if i & p == r)
            d, q, r = q - p, q // 2, p
        p //= 2

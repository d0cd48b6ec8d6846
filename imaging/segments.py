"""Statistics of many short series at once, laid end to end in one array.

A page of type has thousands of strokes, and numpy's overhead on each would outweigh the work.
"""

from itertools import pairwise

import numpy as np

from .units import Floats, Integers, Mask


class Segments:
    """Consecutive, non-empty groups of rows. `where` picks the rows that count."""

    def __init__(self, counts: Integers) -> None:
        self.counts = counts
        self.starts: Integers = np.cumsum(counts) - counts
        self.owner: Integers = np.repeat(np.arange(len(counts)), counts)
        self.index: Integers = np.arange(len(self.owner)) - self.starts[self.owner]

    def __len__(self) -> int:
        return len(self.counts)

    def rows(self, segment: int) -> slice:
        return slice(self.starts[segment], self.starts[segment] + self.counts[segment])

    def spread(self, values: Floats) -> Floats:
        """From a value for each segment to one for each row."""
        return np.repeat(values, self.counts, axis=-1)

    def sum(self, values: Floats, where: Mask | None = None) -> Floats:
        chosen = values if where is None else np.where(where, values, 0)
        return np.asarray(np.add.reduceat(chosen, self.starts, axis=-1, dtype=float))

    def mean(self, values: Floats, where: Mask) -> Floats:
        """Zero for a segment with no row that counts."""
        return np.asarray(self.sum(values, where) / np.maximum(self.sum(where), 1))

    def min(self, values: Floats, where: Mask | bool = True) -> Floats:
        return np.asarray(np.minimum.reduceat(np.where(where, values, np.inf), self.starts))

    def max(self, values: Floats, where: Mask | bool = True) -> Floats:
        return -self.min(-values, where)

    def quantile(self, values: Floats, where: Mask, share: float = 0.5) -> Floats:
        """Of values between −99 and 99; zero for a segment with no row that counts."""
        # One sort orders every segment, since each has a range of keys to itself.
        keys = np.sort(256.0 * self.owner + np.where(where, values, 100))
        counts = self.sum(where)
        found = keys[..., self.starts + (counts * share).astype(int)] - 256.0 * np.arange(len(self))
        return np.where(counts > 0, found, 0)

    def fit(self, values: Floats, where: Mask, degree: int = 1) -> tuple[Floats, Floats]:
        """Least-squares polynomials in x, which runs from −1 to 1 over each segment.

        `values` is (series, rows). Gives (series, segments, degree + 1), lowest power first, and
        the residuals, which are zero in rows that do not count.
        """
        x = (2 * self.index + 1) / self.spread(self.counts) - 1
        powers = np.empty((2 * degree + 1, len(x)))
        powers[0] = where
        for lower, higher in pairwise(powers):
            np.multiply(lower, x, out=higher)
        terms, values = np.arange(degree + 1), np.where(where, values, 0)
        gram = self.sum(powers).T[:, terms[:, None] + terms] + 1e-12 * np.eye(degree + 1)
        moments = self.sum(values[:, None] * powers[: degree + 1]).T
        weights = np.linalg.solve(gram, moments).T
        fitted = (self.spread(weights) * powers[: degree + 1]).sum(axis=1)
        return weights.swapaxes(1, 2), values - fitted

    def runs(self, flags: Mask) -> tuple[Integers, Integers]:
        """First rows and lengths of the unbroken runs of flags; none crosses between segments."""
        joined = flags[1:] & flags[:-1] & (self.index[1:] > 0)
        first = np.flatnonzero(flags & ~np.append(False, joined))
        return first, np.flatnonzero(flags & ~np.append(joined, False)) + 1 - first


def stretches(first: Integers, counts: Integers) -> tuple[Segments, Integers]:
    """Stretches of rows as segments of their own, and the rows that they take."""
    segments = Segments(counts)
    return segments, segments.spread(first) + segments.index

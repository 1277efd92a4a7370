"""How far each duration drives the results of a forecast."""

import numpy as np

from core.arrays import Floats, Ints
from core.jit import kernel, vectorised


class Influence:
    """The regression of some results on each duration, summed up piece by piece."""

    def __init__(self, durations: Ints, results: Floats, *, is_paired: bool) -> None:
        """`results` is [result, run]. `is_paired` durations are less those of a twin run.

        That keeps causes that all activities share out of each one's influence.
        """
        # The twin doubles the variance, and adds nothing to the covariance.
        self._own_share = 0.5 if is_paired else 1.0
        # Counting from the first run keeps the sums small, and those of a known duration at zero.
        self._origin, self._result_origin = durations[:, 0].copy(), results[:, :1].copy()
        self._sums, self._result_sums = (
            np.zeros((2, len(durations))),
            np.zeros((2, len(results), 1)),
        )
        self._products = np.zeros((len(results), len(durations)))

    def add(self, durations: Ints, results: Floats, chances: Floats) -> None:
        values = results - self._result_origin
        sums = _weighted_sums(durations, np.vstack((chances, values * chances)), self._origin)
        self._sums += sums[[1, 0]]
        self._products += sums[2:]
        self._result_sums += np.array([values @ chances, values**2 @ chances])[..., None]

    def correlations_and_slopes(self) -> tuple[Floats, Floats]:
        """Both are [result, activity]."""
        (mean, square), (result_mean, result_square) = self._sums, self._result_sums
        variance, result_variance = (
            (square - mean**2) * self._own_share,
            result_square - result_mean**2,
        )
        varies = (variance > 1e-12) & (result_variance > (1e-12 * self._result_origin) ** 2)
        covariance = (self._products - mean * result_mean) * varies
        slope = covariance / np.where(varies, variance, 1)
        return np.clip(
            covariance / np.sqrt(np.where(varies, variance * result_variance, 1)), -1, 1
        ), slope


@kernel
def _weighted_sums(durations: Ints, weights: Floats, origin: Ints) -> Floats:
    """[sum, activity]: of the squares under the first weights, then of the lengths under each."""
    sums, lengths = np.empty((len(weights) + 1, len(durations))), np.empty(durations.shape[1])
    for activity in range(len(durations)):
        for run in range(len(lengths)):
            lengths[run] = durations[activity, run] - origin[activity]
        for row in range(len(weights)):
            sums[row + 1, activity] = _dot(lengths, weights[row])
        for run in range(len(lengths)):
            lengths[run] *= lengths[run]
        sums[0, activity] = _dot(lengths, weights[0])
    return sums


@vectorised
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for place in range(len(one)):
        total += one[place] * other[place]
    return total

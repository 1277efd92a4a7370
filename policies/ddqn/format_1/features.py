"""What such a network is told about one period of one activity's wait."""

import math
from typing import NamedTuple

from core.arrays import Singles
from core.jit import inner
from policies.ddqn.summary import StateSummary

# Outside these ratios of loss to gain the estimate is left to decide alone.
_CLEAR_WAIT, _CLEAR_START = 0.01, 4.0


class WaitEstimate(NamedTuple):
    """One activity's wait of `periods`, against a shorter one. Money is as of now."""

    periods: int
    advantage: float  # above 0 just where look-ahead alone would wait that long
    best_advantage: float  # of the best wait, over starting now
    one_period: float  # the advantage of one period
    gross: float  # the gains and losses in that, added up
    longer_balance: float  # a wait of some more periods: its advantage over its gross
    longest_balance: float  # the same for many more
    own_interest: float  # one period's interest on the activity's cash
    mean_interest: float
    best_wait: int
    to_latest: int
    to_planned: float
    duration_range: int


@inner
def is_clear_start(advantage: float, gross: float) -> bool:
    return not 0 < gross + advantage >= (gross - advantage) / _CLEAR_START


@inner
def is_close(estimate: WaitEstimate) -> bool:
    """Whether the estimate is unclear, so that the network has a say."""
    return (
        estimate.to_latest > 0
        and not is_clear_start(estimate.one_period, estimate.gross)
        and estimate.longer_balance < (1 - _CLEAR_WAIT) / (1 + _CLEAR_WAIT)
    )


@inner
def observe(estimate: WaitEstimate, summary: StateSummary, inputs: Singles) -> float:
    """Fill in the network's inputs. Returns the stake, which is the unit of its output."""
    gain = max(estimate.gross + estimate.one_period, 0.0) / 2
    stake = max(gain, 1e-3 * estimate.mean_interest, 1e-300)
    span = 1 + summary.end_spread
    features = (
        math.asinh(estimate.advantage / stake),
        math.asinh(estimate.best_advantage / stake),
        _odds(estimate.one_period / max(estimate.gross, 1e-300)),
        _odds(estimate.longer_balance),
        _odds(estimate.longest_balance),
        stake / (stake + estimate.own_interest) * 4 - 2,
        math.log(stake / (estimate.mean_interest + 1e-3 * stake)) / 2,
        math.log(max(estimate.periods, 1)),
        math.asinh(estimate.best_wait - estimate.periods),
        math.log1p(max(estimate.to_latest, 0) / span) - 1,
        math.asinh(estimate.to_planned / span),
        math.asinh(summary.shift / span),
        summary.lean,
        math.log1p(summary.to_end / span) - 2,
        math.log(span) - 1.5,
        math.log1p(estimate.duration_range / span) - 1,
        math.log1p(summary.running) - 1,
        math.log1p(summary.waiting) - 1,
        3 * summary.decided_by_running,
        3 * math.sqrt(summary.revealed_next),
    )
    for position in range(len(features)):
        inputs[position] = features[position]
    return stake


@inner
def _odds(balance: float) -> float:
    """The logarithm of gain over loss, kept finite. It falls about linearly with a wait."""
    return math.log((1.02 + balance) / (1.02 - balance))

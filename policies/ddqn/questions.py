"""The choice that the network makes: does this eligible activity start now, or wait?"""

from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats, Ints, Singles
from core.jit import inner
from policies.ddqn.perceptron import Perceptron, evaluate, units_of

START, WAIT = 0, 1
# They are made in `features` and, with resources, in `queues`. Each leaves the other's at 0.
FEATURE_COUNT = 64
QUESTION = np.dtype(
    [
        ("row", np.int32),
        ("activity", np.int32),
        ("decided", np.int32),
        ("time", np.int32),  # when it would start; later than the decision, if no news comes
        ("periods", np.int32),  # that a wait would add
        ("shift", np.int32),  # how far the plan was slid
        ("is_close", np.bool_),  # look-ahead's estimate is not clear, so the network has a say
        ("waited", np.bool_),
        ("stake", np.float64),  # the money that the wait saves; values are in units of it
        ("advantage", np.float64),  # of the wait, by look-ahead
        ("further", np.float64),  # what look-ahead sees in waiting on after that
        ("features", np.float32, FEATURE_COUNT),
    ],
    align=True,
)
# One record of that type, or an array of them.
Question = Any


class Player(NamedTuple):
    """A network that plays epsilon-greedily. Each question is recorded while there is room."""

    network: Perceptron
    units: Singles
    # A record does not keep its array alive in compiled code, so the one being filled is here too.
    current: Question
    epsilon: float
    draws: Floats  # uniform, one for each of `asked`
    asked: Question
    filled: Ints  # one number: how many of `asked` are


def player_of(network: Perceptron, epsilon: float = 0.0, draws: Floats | None = None) -> Player:
    draws = np.zeros(0) if draws is None else draws
    current, asked = np.zeros(1, QUESTION), np.empty(len(draws), QUESTION)
    return Player(network, units_of(network), current, epsilon, draws, asked, np.zeros(1, np.int32))


@inner
def answer(player: Player) -> bool:
    """Whether the activity of the current question waits. A tie goes to starting."""
    question, number, units = player.current[0], player.filled[0], player.units
    lead, is_recorded = question["advantage"], number < len(player.asked)
    if question["is_close"]:
        for unit in range(units.shape[1]):
            units[1, unit] = 0
        for feature in range(FEATURE_COUNT):
            units[0, feature] = question["features"][feature]
        evaluate(player.network, units)
        lead += units[-1, WAIT] - units[-1, START]
        if is_recorded and player.draws[number] < player.epsilon:
            lead = player.draws[number] - player.epsilon / 2
    question["waited"] = lead > 0
    if is_recorded:
        player.asked[number] = question
        player.filled[0] += 1
    return bool(lead > 0)

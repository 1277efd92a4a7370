"""What the network says that its waits are worth, beside what they really earned."""

import numpy as np
import torch

from core.arrays import NEVER, Floats, Ints
from core.simulation.episodes import Episodes
from core.simulation.evaluation import orders_of
from core.work import check_work
from policies.ddqn.environment import play_episodes
from policies.ddqn.network import QNetwork, network_input
from policies.ddqn.policy import Learned
from policies.ddqn.questions import START, WAIT


def probe_waits(policy: Learned, network: QNetwork, durations: Ints) -> tuple[float, float] | None:
    """Means over one wait from each run, in money at time 0. None if the network never waits.

    What a wait earned is the run's NPV, less that of the same run with the activity started then.
    """
    model, generator = policy.base.model, np.random.default_rng(0)
    asked = play_episodes(policy, durations, 0, generator).asked
    waits = generator.permutation(asked[asked["is_close"] & asked["waited"]])
    waits = waits[np.unique(waits["row"], return_index=True)[1]]
    if not len(waits):
        return None
    with torch.no_grad():
        values = network(network_input(waits)).numpy()
    money = waits["stake"] * np.exp(-model.cash.rate * waits["decided"])
    played = np.ascontiguousarray(durations[:, waits["row"]])
    held, started = (
        _npv(policy, played, waits["activity"], time)
        for time in (np.full(len(waits), NEVER), waits["time"])
    )
    predicted = (values[:, WAIT] - values[:, START]) * money
    return float(predicted.mean()), float((held - started).mean())


def _npv(policy: Learned, durations: Ints, activity: Ints, latest: Ints) -> Floats:
    """By run, with one activity of each released no later than a given time."""
    model = policy.base.model
    episodes = Episodes(model, durations)
    while len(episodes.runs):
        check_work()
        release, priority = orders_of(policy, model, episodes.states)
        own = np.arange(len(release)), activity[episodes.runs]
        release[own] = np.minimum(release[own], latest[episodes.runs])
        if priority is not None:
            priority[own] = np.where(
                latest[episodes.runs] == episodes.states.time, -np.inf, priority[own]
            )
        episodes.step(release, priority)
    return episodes.outcomes().npv

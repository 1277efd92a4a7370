"""Episodes, as transitions for replay.

An eligible activity starts, which ends its story, or waits and is asked again. Whole cash flows
would drown the worth of one wait in noise. So rewards are shaped: each is only the difference that
the action makes against starting after the wait, on fresh paired samples.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import torch

from core.arrays import UNKNOWN, Flags, Floats, Ints
from core.durations.source import equally_likely
from core.model import Model
from core.simulation.episodes import Episodes
from core.simulation.evaluation import worthwhile_rows
from core.simulation.plans import Plan, Testbed, stacked
from core.state import States, repeated
from core.work import check_work
from policies.ddqn.network import network_input, single_precision
from policies.ddqn.news import has_news
from policies.ddqn.policy import Learned, stated_of
from policies.ddqn.questions import QUESTION, START, WAIT, Player, Question, player_of
from policies.ddqn.replanning import horizon_of
from policies.ddqn.replay import Transitions
from policies.ddqn.reward import rewards
from policies.lookahead.policy import Lookahead
from policies.lookahead.rollouts import by_node
from policies.lookahead.sampled import Problem
from policies.lookahead.samples import draw_samples, samples_of

# Over all runs that are played at once. Further ones are acted on, and not learned from.
_MOST_QUESTIONS_IN_A_STEP = 8192
# Where next to nothing is at stake, values in units of it would outweigh all other transitions.
_MOST_STAKE_RATIO, _GAINS = 4.0, (-20, 5)
_FRESH_QUEUE_RUNS = 256
# Gives the orders for some states, and what each wait in question gains, in money.
_Deciding = Callable[[States], tuple[Plan, Floats]]


class Experience(NamedTuple):
    """The questions whose time came, by run, activity and time."""

    asked: Question
    gains: Floats
    """What each wait gains, in units of its stake."""


def play_episodes(
    policy: Learned, durations: Ints, epsilon: float, generator: np.random.Generator
) -> Experience:
    """Play durations [activity, run] epsilon-greedily."""
    model, episodes = policy.base.model, Episodes(policy.base.model, durations)
    player = player_of(policy.network, epsilon, np.empty(_MOST_QUESTIONS_IN_A_STEP))
    decide = (_with_queues if model.pools else _with_links)(policy, player, generator)
    orders = Plan(np.zeros(durations.shape[::-1], np.int32), np.zeros(durations.shape[::-1]))
    asked, gains, settled = np.zeros(0, QUESTION), np.zeros(0), []
    while len(episodes.runs):
        check_work()
        is_news = has_news(model, episodes.states) | bool(model.pools)
        states, runs = episodes.states.take(is_news), episodes.runs[is_news]
        # What was planned for this time or later is now decided again.
        news_at = np.full(durations.shape[1], UNKNOWN)
        news_at[runs] = states.time
        is_open = news_at[asked["row"]] == UNKNOWN
        has_come = asked["time"] < np.maximum(news_at[asked["row"]], asked["decided"] + 1)
        settled.append(Experience(asked[has_come & ~is_open], gains[has_come & ~is_open]))
        asked, gains = asked[is_open], gains[is_open]
        if len(runs):
            generator.random(out=player.draws)
            player.filled[0] = 0
            (orders.release[runs], orders.priority[runs]), money = decide(states)
            new = player.asked[: player.filled[0]]
            new["row"] = runs[new["row"]]
            asked, gains = np.append(asked, new), np.append(gains, money / new["stake"])
        release = orders.release[episodes.runs]
        if not model.pools:
            worthwhile_rows(policy, model, episodes.states, release)
        episodes.step(release, orders.priority[episodes.runs])
    asked, gains = map(np.concatenate, zip(*settled, (asked, gains), strict=True))
    order = np.lexsort((asked["activity"], asked["row"]))
    return Experience(asked[order], gains[order])


def _with_links(policy: Learned, player: Player, generator: np.random.Generator) -> _Deciding:
    assert isinstance(policy.base, Lookahead)
    model, count = policy.base.model, policy.base.samples.factors.shape[1]
    samples = draw_samples(model.uncertainty, model.cash.rate, count, _source(generator))
    fresh = policy.base.problem_for(model)._replace(samples=samples)
    stated, horizon = stated_of(model), horizon_of(fresh)

    def decide(states: States) -> tuple[Plan, Floats]:
        plans, turn = policy.play(model, player, states), int(generator.integers(2**20))
        asked, money = player.asked[: player.filled[0]], np.zeros(player.filled[0])
        for problem, part in _fresh_problems(model, fresh, states, asked, _source(generator)):
            money[part] = rewards(
                problem, stated, horizon, states, plans.release, asked[part], turn
            )
        return plans, money

    return decide


def _with_queues(policy: Learned, player: Player, generator: np.random.Generator) -> _Deciding:
    model = policy.base.model

    def decide(states: States) -> tuple[Plan, Floats]:
        plans, money = [], np.zeros(len(player.asked))

        def value(bed: Testbed, answers: Plan) -> None:
            runs = model.draw(_source(generator), _FRESH_QUEUE_RUNS, state=bed.state)
            values = Testbed(model, bed.state, equally_likely(runs)).play(answers)[0]
            money[player.filled[0] - 1] = (values[WAIT] - values[START]).mean()

        for row in range(len(states.time)):
            player.current["row"] = row
            plans.append(policy.play(model, player, repeated(states.row(row)), value).row(0))
        return stacked(plans), money[: player.filled[0]]

    return decide


def _source(generator: np.random.Generator) -> int:
    return int(generator.integers(2**52))


def _fresh_problems(
    model: Model, fresh: Problem, states: States, asked: Question, source: int
) -> Iterator[tuple[Problem, Flags]]:
    """Samples that the policy has not seen, each with the questions that it is to value."""
    if not model.durations.learns:
        yield fresh, np.ones(len(asked), np.bool_)
        return
    count = fresh.samples.factors.shape[1]
    for row in np.unique(asked["row"][asked["is_close"]]).tolist():
        state = states.row(row)
        plan = fresh.plan._replace(last=by_node(fresh.plan.network, model.latest_starts(state)))
        samples = samples_of(model.draw(source + row, count, state=state), model.cash.rate)
        yield fresh._replace(plan=plan, samples=samples), asked["row"] == row


def transitions_of(model: Model, experience: Experience) -> Transitions:
    """A start for each close question, and a wait for each that was answered so.

    The reward of a start is known whether or not it was made. A wait bootstraps from the next
    question about its activity, which news may have changed.
    """
    asked, gains = experience.asked, experience.gains.clip(*_GAINS)
    following = np.roll(asked, -1)
    goes_on = (following["row"] == asked["row"]) & (following["activity"] == asked["activity"])
    goes_on[-1:] = False
    passed = np.where(goes_on, following["decided"] - asked["decided"], 0)
    ratio = np.minimum(following["stake"] / asked["stake"], _MOST_STAKE_RATIO)
    starts = np.flatnonzero(asked["is_close"])
    waits = starts[asked["waited"][starts]]
    rows, is_wait = np.append(starts, waits), np.repeat([False, True], [len(starts), len(waits)])
    usual_stake = model.cash.rate * model.turnover / len(model.ids)
    weight = (asked["stake"] / asked["periods"] / usual_stake).clip(1e-3, 4)[rows]
    # Errors change no choice where a wait plainly loses, or is far from its end.
    weight /= 1 + (asked["advantage"][rows].clip(max=0) / 1.5) ** 2
    weight /= (1 + is_wait * asked["further"][rows] / 2) ** 2
    discount = goes_on * np.exp(-model.cash.rate * passed) * ratio
    return Transitions(
        state=network_input(asked[rows]),
        action=torch.from_numpy(np.where(is_wait, WAIT, START)),
        reward=single_precision(np.where(is_wait, 0, -gains[rows])),
        discount=single_precision(discount[rows] * is_wait),
        next_state=network_input(following[rows]),
        next_legal=torch.ones((len(rows), 2), dtype=torch.bool),
        weight=single_precision(weight),
    )

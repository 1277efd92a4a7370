"""Policies by kind."""

from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from core.errors import UnsupportedError
from core.model import Model
from policies.base import Policy, refuse_resources
from policies.baselines.dynamic import build_dynamic
from policies.baselines.early_start import EarlyStart
from policies.baselines.rigid import build_rigid
from policies.ddqn.policy import has_a_say
from policies.ddqn.storage import build_pretrained
from policies.exact.policy import build_exact
from policies.exact.resources import build_resource_exact
from policies.lookahead.policy import build_lookahead
from policies.lookahead.resources.policy import build_resource_lookahead

PRETRAINED = "pretrained"
_SMALL = 100


class Kind(NamedTuple):
    build: Callable[[Model], Policy]
    is_slow: bool = False
    """Whether building it, or one decision, can take seconds even on a small project."""
    with_resources: Callable[[Model], Policy] | None = None


KINDS = {
    "early_start": Kind(lambda _model: EarlyStart(), with_resources=lambda _model: EarlyStart()),
    "rigid": Kind(build_rigid),
    "dynamic": Kind(build_dynamic, is_slow=True),
    "lookahead": Kind(build_lookahead, with_resources=build_resource_lookahead),
    PRETRAINED: Kind(build_pretrained, with_resources=build_pretrained),
    "exact": Kind(
        build_exact,
        is_slow=True,
        with_resources=lambda model: build_resource_exact(model, build_resource_lookahead),
    ),
}
BUILT_IN_KINDS = tuple(KINDS)
SLOW_KINDS = tuple(name for name, kind in KINDS.items() if kind.is_slow)
# Finding that a project is too large can take seconds, so it is found only once.
_REFUSALS: WeakKeyDictionary[Model, dict[str, tuple[str, str | None]]] = WeakKeyDictionary()


def build_policy(kind: str | None, model: Model) -> Policy:
    """A policy that needs no training, by default that of a new project. It is the same every time.

    Raises UnsupportedError for a project that this kind cannot take.
    """
    kind = kind or first_kind(model)
    if refusal := _REFUSALS.get(model, {}).get(kind):
        raise UnsupportedError(refusal[0], field=refusal[1])
    try:
        if model.pools and (build := KINDS[kind].with_resources):
            return build(model)
        refuse_resources(model, f"The policy '{kind}'")
        return KINDS[kind].build(model)
    except UnsupportedError as error:
        _REFUSALS.setdefault(model, {})[kind] = error.message, error.field
        raise


def first_kind(model: Model) -> str:
    """What serves a new project: the shipped network, wherever it is shown to be no worse."""
    is_small_and_learns = model.durations.learns and len(model.ids) <= _SMALL
    is_no_worse = has_a_say(model) and not model.pools and not is_small_and_learns
    return PRETRAINED if is_no_worse else "lookahead"

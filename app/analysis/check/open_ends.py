"""Activities that nothing waits for, and the float that comes from them."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from core.model import Model
from core.network.links import planned_starts, precedences_of, start_to_start
from core.project.schema import Activity


class OpenEnds(NamedTuple):
    ends: list[int]
    """No link leads from their finish, although they are not the last to finish."""
    by_activity: dict[int, int]
    """The open end at which an activity's longest path stops, where it stops at one."""


HANDOVER_NAME = "Handover payment"
_known: WeakKeyDictionary[Model, OpenEnds] = WeakKeyDictionary()


def is_added_handover(activity: Activity) -> bool:
    """The payment that a price adds. It follows every loose end, and would hide them all."""
    return activity.id.lstrip("_") == "handover" and activity.name == HANDOVER_NAME


def is_payment(activity: Activity) -> bool:
    return activity.duration == 0 and activity.revenue > 0


def open_ends(model: Model) -> OpenEnds:
    """Of the plan at its planned durations, whatever the progress."""
    if (found := _known.get(model)) is None:
        found = _known[model] = _find(model)
    return found


def _find(model: Model) -> OpenEnds:
    activities, lengths = model.activities, model.uncertainty.planned.tolist()
    links = precedences_of(activities, model.index)
    starts = planned_starts(links, model.uncertainty.planned, model.not_before)
    work = [j for j, activity in enumerate(activities) if not is_added_handover(activity)]
    links = [link for link in links if not is_added_handover(activities[link.after])]
    last = max((starts[j] + lengths[j] for j in work), default=0)
    followed = {link.before for link in links if link.type[0] == "F" or not lengths[link.before]}
    ends = [
        j
        for j in work
        if j not in followed and starts[j] + lengths[j] < last and not is_payment(activities[j])
    ]
    # The length of the longest path from each start, and where it stops. Of two that are equally
    # long, one without an open end counts.
    paths = [(length, True, j) for j, length in enumerate(lengths)]
    for j in ends:
        paths[j] = (lengths[j], False, j)
    for j in followed:
        paths[j] = (lengths[j] - 1, True, j)
    for link in reversed(links):
        length, is_sound, end = paths[link.after]
        path = (length + start_to_start(link, lengths), is_sound, end)
        paths[link.before] = max(paths[link.before], path)
    return OpenEnds(ends, {j: end for j, (_, is_sound, end) in enumerate(paths) if not is_sound})

"""What every policy offers."""

from typing import Protocol

from core.arrays import Ints
from core.model import Model
from core.state import States


class Policy(Protocol):
    @property
    def kind(self) -> str: ...

    @property
    def keeps_deadline_rule(self) -> bool: ...

    def decide(self, model: Model, states: States) -> Ints:
        """A release date for each activity, as [row, activity].

        An eligible activity starts now if its release has come. The policy is asked again at the
        next finish, or when the first waiting activity is due. Each row's answer depends on that
        row alone. `model` is the policy's project, with any assumptions that a report called for.
        """
        ...

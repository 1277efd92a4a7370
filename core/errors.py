"""Every error that Floatwise raises on purpose."""

from collections.abc import Iterable


class FloatwiseError(Exception):
    """The message names the cause and the mend; `field` and `activities` say where."""

    def __init__(
        self, message: str, *, field: str | None = None, activities: Iterable[str] = ()
    ) -> None:
        super().__init__(message)
        self.message = message
        self.field = field
        self.activities = list(activities)


class InvalidInputError(FloatwiseError):
    """A project, report or setting that cannot be true, or is past a stated limit."""


class UnsupportedError(FloatwiseError):
    """A valid project or state that the chosen policy cannot take."""

"""The service's own errors, beside those of `core.errors`."""

from core.errors import FloatwiseError


class NotFoundError(FloatwiseError):
    """No such project, revision, policy or job."""


class ConflictError(FloatwiseError):
    """A valid request that what is stored does not allow."""


class SetupError(FloatwiseError):
    """A process cannot start with its settings."""

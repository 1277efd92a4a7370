"""The admin key: from the environment, or else made once and kept in the data folder."""

import secrets
import shlex
from pathlib import Path

from filelock import FileLock

from app.errors import SetupError
from app.settings import Settings


def admin_key(settings: Settings) -> str:
    if settings.admin_key:
        return settings.admin_key.get_secret_value()
    path = _key_file(settings)
    try:
        settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock")):
            if not path.exists() or not path.read_text().strip():
                path.touch(mode=0o600)
                path.write_text(secrets.token_urlsafe(32) + "\n")
            return path.read_text().strip()
    except OSError as error:
        raise SetupError(
            f"Cannot keep the admin key in {path}: {error.strerror}. "
            "Set FLOATWISE_HOME to a writable folder, or set FLOATWISE_ADMIN_KEY."
        ) from error


def key_for_shell(settings: Settings) -> str:
    """Shell text that expands to the key, so that the key itself is never printed."""
    if settings.admin_key:
        return "$FLOATWISE_ADMIN_KEY"
    return f"$(cat {shlex.quote(str(_key_file(settings)))})"


def _key_file(settings: Settings) -> Path:
    return settings.home / "admin-key"

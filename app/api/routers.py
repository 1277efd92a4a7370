"""Every module of `app.api` that has a `router` is served."""

import pkgutil
from importlib import import_module
from pathlib import Path

from fastapi import APIRouter

# Routes are tried in order, so the most frequent come first.
_FIRST = ("health", "decisions", "projects")


def all_routers() -> list[APIRouter]:
    found = {module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])}
    modules = [import_module(f"app.api.{name}") for name in (*_FIRST, *sorted(found - {*_FIRST}))]
    return [module.router for module in modules if hasattr(module, "router")]

"""The explorer and the HTTP API, built on the public face alone. `create_app` needs the `serve` extra."""

from importlib import import_module
from typing import TYPE_CHECKING

from fundledger.service.request_limits import Limits
from fundledger.service.users import ROLES, User, Users

if TYPE_CHECKING:
    from fundledger.service.app import create_app

__all__ = ["ROLES", "Limits", "User", "Users", "create_app"]


def __getattr__(name: str) -> object:
    if name != "create_app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("fundledger.service.app").create_app

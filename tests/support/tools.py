"""The real programs that some tests drive."""

import os
import shutil

import pytest


def need(found, name):
    """Skip with a visible reason if the program is missing; in CI, fail."""
    if not found:
        (pytest.fail if os.environ.get("FUNDLEDGER_REQUIRE_TOOLS") else pytest.skip)(
            f"{name} is not installed"
        )
    return found


def program(*names):
    return need(next(filter(None, map(shutil.which, names)), None), names[0])

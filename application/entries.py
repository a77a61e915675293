"""The entries of a journal, as typed models."""

from fundledger.domain.entries import *  # noqa: F403
from fundledger.domain.entries import __all__ as __all__

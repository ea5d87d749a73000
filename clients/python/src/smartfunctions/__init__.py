"""Measure in stages, stop on each unit as soon as the evidence allows, and keep both error rates under limits.

The `smart` command does all the statistics, so this package gives its decisions.
"""

from ._errors import (
    AccessError,
    CommandNotFoundError,
    DamagedError,
    InputError,
    LikelyMistakeError,
    SmartError,
    SmartWarning,
    UnreachableError,
)
from ._experiment import Experiment, Report, create, open
from ._settings import Settings
from ._studies import plan, replay

__all__ = [
    "AccessError",
    "CommandNotFoundError",
    "DamagedError",
    "Experiment",
    "InputError",
    "LikelyMistakeError",
    "Report",
    "Settings",
    "SmartError",
    "SmartWarning",
    "UnreachableError",
    "create",
    "open",
    "plan",
    "replay",
]

"""Back-tests and forecasts, which need no measuring."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

from . import _frames
from ._command import Call
from ._experiment import Experiment, Target
from ._frames import Data
from ._settings import Settings


def replay(
    data: Data,
    target: Target | None = None,
    *,
    repeats: Sequence[str] | None = None,
    date_column: str | None = None,
    force: bool = False,
    key: str | None = None,
    **settings: Unpack[Settings],
) -> Experiment:
    """Back-tests on a finished study, with a row per unit and a column per repeat, or those named in `repeats`.

    Without a target, the experiment lies in a temporary folder for as long as the object lives.
    `force` goes on where a repeat looks like a mistake, and the rates are then not trusted.
    """
    if target is None:
        folder = tempfile.mkdtemp(prefix="smartfunctions-")
        experiment = Experiment(Path(folder, "replay"))
        weakref.finalize(experiment, shutil.rmtree, folder, ignore_errors=True)
    else:
        experiment = Experiment(target, key)

    flags = _flags(repeats=repeats and ",".join(map(str, repeats)), date_column=date_column)
    flags += ["--force"] * force
    with experiment._call() as call, _frames.paths([data], call.folder) as files:
        call.run("replay", *files, "--out", experiment.target, *flags, *call.settings(settings))
    return experiment


def plan(
    units: int | None = None,
    pi: float | None = None,
    effect: float | Sequence[float] | str | None = None,
    *,
    pilot: Data | None = None,
    seed: int = 1,
    **settings: Unpack[Settings],
) -> dict[str, Any]:
    """Predicts the measurements and stages of a screen, from a guess or from a pilot's stage 1.

    `pi` is the share of signals. `effect` is in standard deviations: a number, several, or a range such as "2..4".
    """
    effects = ",".join(map(str, effect)) if isinstance(effect, Sequence) and not isinstance(effect, str) else effect
    with Call() as call, _frames.paths([] if pilot is None else [pilot], call.folder) as files:
        flags = _flags(units=units, pi=pi, effect=effects, pilot=files[0] if files else None, seed=seed)
        return call.json("plan", *flags, *call.settings(settings))


def _flags(**values: object) -> list[str]:
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items() if value is not None]

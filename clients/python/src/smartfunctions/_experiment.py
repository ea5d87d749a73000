"""An experiment in a folder or behind a URL."""

from __future__ import annotations

import html
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, Unpack
from urllib.parse import parse_qs, urlsplit

import pandas as pd

from . import _frames, _plots
from ._command import Call
from ._errors import UnreachableError
from ._frames import Data
from ._labels import Request, to_pandas
from ._settings import Settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Target: TypeAlias = "str | os.PathLike[str]"
T = TypeVar("T")

# Each poll keeps a server's instance billed, so the pauses grow.
FIRST_PAUSE, PAUSE_GROWTH, LONGEST_PAUSE = 0.25, 1.5, 60.0


def create(target: Target, *, key: str | None = None, **settings: Unpack[Settings]) -> Experiment:
    """Creates an experiment in a folder or at a URL. The same settings again just open it."""
    experiment = Experiment(target, key)
    with experiment._call() as call:
        call.run("init", experiment.target, *call.settings(settings))
    return experiment


def open(target: Target, *, key: str | None = None) -> Experiment:
    """Opens an experiment. The key of a URL is this one, the URL's `code`, or else SMART_API_KEY."""
    experiment = Experiment(target, key)
    experiment.status()
    return experiment


@dataclass(frozen=True)
class Report:
    """The report, which a notebook shows inline."""

    html: str = field(repr=False)

    def save(self, path: Target) -> None:
        Path(path).write_text(self.html, "utf-8")

    def _repr_html_(self) -> str:
        # The sandbox keeps the report's scripts and styles apart from the notebook's.
        frame = 'title="Report" sandbox="allow-scripts allow-downloads" style="width:100%;height:720px;border:0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.html)}"></iframe>'


class Experiment:
    """Ask which units to measure, and tell what they gave, until it is complete. Get one with `create` or `open`."""

    def __init__(self, target: Target, key: str | None = None) -> None:
        url = urlsplit(os.fspath(target))
        if url.scheme in ("http", "https"):
            self.target = url._replace(query="", fragment="").geturl()
            self._key = key or parse_qs(url.query).get("code", [None])[0]
        else:
            self.target = os.path.abspath(os.path.expanduser(target))
            self._key = None

    @property
    def is_complete(self) -> bool:
        """Whether it takes no more measurements, because it has finished or was cancelled."""
        return self.status()["state"] != "collecting"

    def status(self) -> dict[str, Any]:
        """The manifest, with its `state`, `stage`, `counts`, `expected` error rates and `warnings`."""
        with self._call() as call:
            return call.json("status", self.target)

    def ask(self) -> pd.DataFrame:
        """The `unit` and `repeats` to measure next. It is empty at stage 1, whose measurements define the units."""
        asked = self._table("active")
        return asked if "repeats" in asked else asked.assign(repeats=1)

    def tell(self, data: Data, *more: Data, force: bool = False, stage: int | None = None) -> dict[str, Any]:
        """Closes the open stage on frames or files, and returns the new status.

        `force` accepts a stage that looks like a mistake. With `stage`, nothing happens if that one has closed.
        """
        self._send([data, *more], self._request, force, stage)
        return self.status()

    def inspect(self, data: Data, *more: Data) -> dict[str, Any]:
        """How `tell` would read these: the rows, units and columns that it would use or leave out."""
        with self._call() as call, _frames.paths([data, *more], call.folder, self._request) as files:
            return call.json("inspect", self.target, *files)

    def quality(self, *data: Data) -> pd.DataFrame:
        """One row per sample, plate or pass: its figures beside its peers', whether it is `odd`, and the `reason`.

        The rows are those of the closed stages, or of `data` if that is given, even if `tell` would refuse it.
        """
        with self._call() as call, _frames.paths(list(data), call.folder, self._request) as files:
            rows = call.json("quality", self.target, *files)
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["name", "stage", "odd", "reason"])

    def results(self, *, new: bool = False) -> pd.DataFrame:
        """One row per unit. `new` keeps those that the last stage declared signals, or contradicted."""
        return self._table("results", *["--new"] * new)

    def stages(self) -> pd.DataFrame:
        """One row per closed stage: its measurements, and where the units stood after it."""
        return self._table("results", "--stages", quiet=True)

    def sources(self) -> pd.DataFrame:
        """One row per source that was found in an image."""
        return self._table("results", "--sources")

    def explain(self, unit: str | int) -> dict[str, Any]:
        """One unit's `values`, its `evidence` by stage, and the `reason` why it stands where it does."""
        with self._call() as call:
            return call.json("explain", self.target, "--", str(unit))

    def audit(self, *, budget: int | None = None) -> str:
        """Opens one more stage on a complete experiment, and says what its `budget` of fresh values can resolve.

        Go on with `ask` and `tell`, or `collect`. The status then has the measured error rates as `audit`.
        """
        with self._call() as call:
            return call.run("audit", self.target, *_flag("budget", budget))[1][0]

    def undo(self, *, stage: int | None = None) -> str:
        """Takes back an audit or the last stage, which must be `stage` if that is given, and says what changed."""
        with self._call() as call:
            return call.run("undo", self.target, "--yes", *_flag("stage", stage))[1][0]

    def amend(self, **settings: Unpack[Settings]) -> str:
        """Changes limits, the budget, the schedule or the webhook, and says what changed. None removes one."""
        with self._call() as call:
            return call.run("amend", self.target, *call.settings(settings))[1][0]

    def report(self) -> Report:
        with self._call() as call:
            path = call.folder / "report.html"
            call.run("report", self.target, "--out", str(path))
            return Report(path.read_text("utf-8"))

    def plot_effects(self, ax: Axes | None = None) -> Axes:
        """Draws each unit's effect against the evidence that it is a signal."""
        return _plots.effects(self._table("results", quiet=True), ax)

    def plot_cost(self, ax: Axes | None = None) -> Axes:
        """Draws the measurements of each stage."""
        return _plots.cost(self.stages(), ax)

    def wait(self, stage: int, *, timeout: float | None = None) -> dict[str, Any]:
        """Waits until others have closed the stages before this one, or the experiment ends. Returns its status."""
        for _ in _polls(timeout):
            status = self.status()
            if status["stage"] >= stage or status["state"] != "collecting":
                return status
        raise TimeoutError(f"stage {stage} of {self.target} has not opened.")

    def collect(
        self, measure: Callable[[pd.DataFrame], Data], units: Any = (), *, patience: float = 3600
    ) -> dict[str, Any]:
        """Runs a collector's loop to the end, or in a rolling experiment until no unit is active.

        `measure` gets what `ask` gives, with `units` in its place at stage 1, and returns what `tell` takes. It runs
        once a stage. While a server does not answer, the same data are sent again for up to `patience` seconds.
        """
        while (status := _persist(self.status, patience))["state"] == "collecting":
            stage = status["stage"]
            asked = (
                _persist(self.ask, patience) if stage > 1 else pd.DataFrame({"unit": to_pandas(units), "repeats": 1})
            )
            if stage > 1 and asked.empty:
                break

            request = Request(asked.copy(), status["counts"]["units"])
            data = measure(asked)
            _persist(lambda: self._send([data], lambda: request, force=False, stage=stage), patience)
        return status

    def __repr__(self) -> str:
        return f"Experiment({self.target!r})"

    def _repr_html_(self) -> str:
        with self._call() as call:
            return f"<pre>{html.escape(call.run('status', self.target)[0].decode())}</pre>"

    def _call(self) -> Call:
        return Call(self._key)

    def _request(self) -> Request:
        return Request(self.ask(), self.status()["counts"]["units"])

    def _send(self, data: list[Data], request: Callable[[], Request], force: bool, stage: int | None) -> None:
        with self._call() as call, _frames.paths(data, call.folder, request) as files:
            call.run("stage", self.target, *files, *["--force"] * force, *_flag("stage", stage))

    def _table(self, verb: str, *flags: str, quiet: bool = False) -> pd.DataFrame:
        with self._call() as call:
            path = call.folder / f"table{_frames.EXTENSION}"
            call.run(verb, self.target, "--out", str(path), *flags, quiet=quiet)
            return _frames.read(path)


def _flag(name: str, number: int | None) -> list[str]:
    return [] if number is None else [f"--{name}", str(number)]


def _polls(timeout: float | None) -> Iterator[None]:
    """Yields at once, and then after growing pauses, until the time is up."""
    deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
    pause = FIRST_PAUSE
    yield
    while (left := deadline - time.monotonic()) > 0:
        time.sleep(min(pause, left))
        pause = min(pause * PAUSE_GROWTH, LONGEST_PAUSE)
        yield


def _persist(action: Callable[[], T], patience: float) -> T:
    polls = _polls(patience)
    next(polls)
    while True:
        try:
            return action()
        except UnreachableError:
            if next(polls, "ended") == "ended":
                raise

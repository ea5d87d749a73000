"""Runs the `smart` command, and turns its messages into exceptions, warnings and a line of progress."""

from __future__ import annotations

import difflib
import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _errors
from ._settings import KEYS

BAD_INPUT = 2
ERRORS = {
    "likely-mistake": _errors.LikelyMistakeError,
    "access": _errors.AccessError,
    "damaged": _errors.DamagedError,
    "unreachable": _errors.UnreachableError,
}


def find() -> str:
    """The command that SMART_CMD names, or else the package's own copy, or else the one on the PATH."""
    named = os.environ.get("SMART_CMD")
    found = shutil.which(named) if named else shutil.which("smart", path=Path(__file__).with_name("bin"))
    found = found or (None if named else shutil.which("smart"))
    if found is None:
        cause = f"SMART_CMD is {named!r}, which is no program" if named else "the smart command was not found"
        raise _errors.CommandNotFoundError(
            f"{cause}. Install this package from its wheel, which holds the command, "
            "or build one with scripts/publish and set SMART_CMD to it."
        )
    return found


class Call:
    """One run of the command, with a private folder for what goes to it and comes back."""

    def __init__(self, key: str | None = None) -> None:
        self._key = key
        self._temporary = tempfile.TemporaryDirectory(prefix="smartfunctions-")
        self.folder = Path(self._temporary.name)

    def __enter__(self) -> Call:
        return self

    def __exit__(self, *_: object) -> None:
        self._temporary.cleanup()

    def settings(self, given: Mapping[str, object]) -> list[str]:
        """The arguments that pass these settings. They go in a file, since a webhook's address may be a secret."""
        for name in given.keys() - KEYS.keys():
            nearest = difflib.get_close_matches(name, KEYS, n=1, cutoff=0)[0]
            raise TypeError(f"there is no setting {name!r}. Did you mean {nearest!r}?")

        path = self.folder / "settings"
        path.write_text(json.dumps({KEYS[name]: value for name, value in given.items()}, default=_plain), "utf-8")
        return ["--config", str(path)]

    def run(self, *arguments: str, quiet: bool = False) -> tuple[bytes, list[str]]:
        """Returns the command's output and its notes. No shell is involved, and the key is in no argument."""
        environment = os.environ | {"SMART_MESSAGES": "json", "TMPDIR": str(self.folder)}
        environment |= {"SMART_API_KEY": self._key} if self._key else {}
        with tempfile.TemporaryFile() as output:
            with subprocess.Popen(
                [find(), *arguments], stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, env=environment
            ) as process:
                try:
                    messages = _listen(process.stderr or [])
                except BaseException:
                    # One write commits a stage, so the command may be ended at any moment.
                    process.kill()
                    process.wait()
                    raise

            for message in [] if quiet else messages:
                if message["kind"] == "warning":
                    warnings.warn(_errors.SmartWarning(message["message"], message["code"]), stacklevel=_depth())
            if process.returncode != 0:
                raise self._error(process.returncode, messages)

            output.seek(0)
            return output.read(), [message["message"] for message in messages if message["kind"] == "note"]

    def json(self, *arguments: str) -> dict[str, Any]:
        verb, *rest = arguments
        return json.loads(self.run(verb, "--json", *rest)[0])

    def _error(self, exit_code: int, messages: list[dict[str, str]]) -> _errors.SmartError:
        said = "\n".join(message["message"] for message in messages)
        fallback = {"message": f"the smart command ended with code {exit_code}. {said}".strip()}
        error = next((message for message in messages if message["kind"] == "error"), fallback)
        kind = ERRORS.get(error.get("code", ""), _errors.InputError if exit_code == BAD_INPUT else _errors.SmartError)
        return kind(error["message"].replace(f"{self.folder / 'settings'}: ", ""))


def _listen(lines: Iterable[bytes]) -> list[dict[str, str]]:
    """Shows progress as it comes, on one line that is cleared at the end, and returns the other messages."""
    messages: list[dict[str, str]] = []
    width = 0
    try:
        for line in lines:
            text = line.decode("utf-8", "replace").strip()
            message = json.loads(text) if text.startswith('{"kind"') else {"kind": "note", "message": text}
            if message["kind"] == "progress":
                width = max(width, len(message["message"]))
                print(f"\r{message['message']:{width}}", end="", file=sys.stderr, flush=True)
            else:
                messages.append(message)
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
    return messages


def _plain(value: Any) -> object:
    """A number or an array of numpy's or pandas', as JSON takes it."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a setting cannot be a {type(value).__name__}.")


def _depth() -> int:
    """The stack level of the first caller outside this package, whose line a warning should name."""
    frame = inspect.currentframe()
    depth = 0
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        depth += 1
    return depth

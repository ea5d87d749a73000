"""Data frames to and from the files that the command exchanges with this package."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
import pandas as pd

from . import _annotated
from ._errors import InputError
from ._labels import REMEDY, Request, as_frame

EXTENSION = ".smartframe"

NO_IDS = re.compile(r"no column ('unit'|names the rows)")
"""How the command says that a table names no units."""

Data: TypeAlias = "pd.DataFrame | pd.Series | str | os.PathLike[str] | Any"
"""A data frame, anything that converts to one, an AnnData, or the path of a file or folder."""


@contextmanager
def paths(data: Sequence[Data], folder: Path, request: Callable[[], Request] | None = None) -> Iterator[list[str]]:
    """A path for each item. Frames are written into the folder, under the names that messages then give them.

    `request` gives what the open stage asks for. It is called only for data whose index leaves a doubt.
    """
    found: list[str] = []
    lacks_ids = False
    for number, item in enumerate(data, 1):
        parts = item if isinstance(item, (list, tuple)) else [item]
        files = [os.fspath(part) for part in parts if isinstance(part, (str, os.PathLike))]
        if files and len(files) == len(parts):
            found += [os.path.abspath(os.path.expanduser(file)) for file in files]
            continue

        suffix = "" if len(data) == 1 else f" {number}"
        if _annotated.is_annotated(item):
            frames = {"values": _annotated.values_of(item), "sample sheet": _annotated.sheet_of(item)}
        else:
            frame, is_unlabelled = as_frame(item, request)
            lacks_ids |= is_unlabelled
            frames = {"data frame": frame}

        for name, frame in frames.items():
            found.append(str(folder / (name + suffix + EXTENSION)))
            write(frame, Path(found[-1]))

    try:
        yield found
    except InputError as error:
        if lacks_ids and NO_IDS.search(str(error)):
            raise InputError(f"{error} The index may only count the rows, so it was not used. {REMEDY}") from None
        raise


def write(frame: pd.DataFrame, path: Path) -> None:
    columns = [(str(name), *_pack(str(name), cells)) for name, cells in frame.items()]
    headings = [{"name": name, "type": kind, "bytes": len(cells)} for name, kind, cells in columns]
    with path.open("wb") as file:
        file.write(json.dumps({"rows": len(frame), "columns": headings}).encode() + b"\n")
        file.writelines(cells for _, _, cells in columns)


def read(path: Path) -> pd.DataFrame:
    with path.open("rb") as file:
        blocks = [_read_block(json.loads(line), file) for line in iter(file.readline, b"")]
    return pd.DataFrame({name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]})


def _pack(name: str, cells: Any) -> tuple[str, bytes]:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        cells = cells.astype(object)

    kind = pd.api.types.infer_dtype(cells, skipna=True)
    is_whole = kind in ("integer", "boolean") and not cells.isna().any()
    if is_whole and (cells.empty or -(2**63) <= int(cells.min()) <= int(cells.max()) < 2**63):
        return "integer", cells.to_numpy("<i8").tobytes()
    if not is_whole and kind in ("integer", "boolean", "floating", "mixed-integer-float", "decimal"):
        return "number", cells.to_numpy("<f8", na_value=np.nan).tobytes()

    try:
        text = "\0".join([*cells.tolist(), ""])
    except TypeError:
        text = "\0".join([*cells.astype(str).mask(cells.isna(), "").tolist(), ""])
    if text.count("\0") != len(cells):
        raise InputError(f"the column {name!r} holds a NUL character, which no id or name may have.")
    return "text", text.encode()


def _read_block(header: dict[str, Any], file: BinaryIO) -> dict[str, Any]:
    block = {}
    for column in header["columns"]:
        cells = file.read(column["bytes"])
        if column["type"] in ("number", "integer"):
            block[column["name"]] = np.frombuffer(cells, "<f8" if column["type"] == "number" else "<i8")
        else:
            texts = np.array(cells.decode().split("\0")[:-1], dtype=object)
            block[column["name"]] = texts if column["type"] == "text" else texts.astype(np.int64)
    return block

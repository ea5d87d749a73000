"""Data frames to and from the files that the command exchanges with this package."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
import pandas as pd

from ._errors import InputError

EXTENSION = ".smartframe"

Data: TypeAlias = "pd.DataFrame | pd.Series | str | os.PathLike[str] | Any"
"""A data frame, anything that converts to one, or the path of a file or folder."""


def paths(data: Sequence[Data], folder: Path) -> list[str]:
    """A path for each item. Frames are written into the folder, under the names that messages then give them."""
    found: list[str] = []
    for number, item in enumerate(data, 1):
        if isinstance(item, (list, tuple)) and item and all(isinstance(part, (str, os.PathLike)) for part in item):
            found += paths(item, folder)
        elif isinstance(item, (str, os.PathLike)):
            found.append(os.path.abspath(os.path.expanduser(item)))
        else:
            name = "data frame" if len(data) == 1 else f"data frame {number}"
            found.append(str(folder / (name + EXTENSION)))
            write(_as_frame(item), Path(found[-1]))
    return found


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


def _as_frame(data: Any) -> pd.DataFrame:
    """An index that does more than count the rows becomes a column. Without a name, it is taken as row names."""
    if isinstance(data, pd.Series):
        frame = data.to_frame("value")
    else:
        frame = data.to_pandas() if hasattr(data, "to_pandas") else pd.DataFrame(data)

    index = frame.index
    if any(name is not None and name not in frame.columns for name in index.names):
        return frame.reset_index()
    if index.nlevels > 1 or index.name is not None or "unit" in frame.columns:
        return frame
    if isinstance(data, pd.Series):
        return frame.rename_axis("unit").reset_index()
    return frame if index.equals(pd.RangeIndex(len(frame))) else frame.rename_axis("__index_level_0__").reset_index()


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

"""Which unit each value belongs to, in data that have no column of units."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError

MOST_ROWS_PER_UNIT = 100
"""No table that a stage was cut from is this much longer than the screen, so larger labels are no row numbers."""

REMEDY = "Give a data frame with the column 'unit', or if the index holds the ids, name it with rename_axis('unit')."


@dataclass(frozen=True)
class Request:
    """What the open stage asks for."""

    asked: pd.DataFrame
    """The `unit` and `repeats`. It is empty when any units may come."""

    known: int
    """The number of units that the experiment has."""


def as_frame(data: Any, request: Callable[[], Request] | None) -> tuple[pd.DataFrame, bool]:
    """A frame with the index as a column, and whether an index was left out because it may only number the rows.

    Without a request the data are a whole study, whose labels name nothing but its own rows.
    """
    data = to_pandas(data)
    if isinstance(data, pd.Series) or _is_bare(data):
        return _of_values(pd.Series(data), request), False

    frame = pd.DataFrame(data)
    if _has_named_index(frame):
        return frame.reset_index(), False
    if frame.index.nlevels > 1 or frame.index.name is not None or "unit" in frame.columns:
        return frame, False

    is_plain = frame.index.equals(pd.RangeIndex(len(frame)))
    if is_plain or (request and _is_whole(frame.index) and not _are_ids(frame.index, request())):
        return frame, True
    return frame.rename_axis("__index_level_0__").reset_index(), False


def to_pandas(data: Any) -> Any:
    """What another library's frame or series is in pandas. Anything else stays as it is."""
    if not any(kind.__module__.startswith("polars.") for kind in type(data).__mro__):
        return data.to_pandas() if hasattr(data, "to_pandas") else data

    # The conversion of polars needs pyarrow, which it does not install.
    data = data.collect() if hasattr(type(data), "collect") else data
    if hasattr(data, "get_columns"):
        return pd.DataFrame({column.name: to_pandas(column) for column in data.get_columns()})
    if data.dtype.is_float() or (data.dtype.is_integer() and not data.null_count()):
        return pd.Series(data.to_numpy(), name=data.name)
    return pd.Series(data.to_list(), name=data.name, dtype=object)


def _of_values(values: pd.Series, request: Callable[[], Request] | None) -> pd.DataFrame:
    frame = values.to_frame("value")
    if _has_named_index(frame) or frame.index.nlevels > 1:
        return frame.reset_index(drop=not _has_named_index(frame))

    labels = frame.index
    if request and _is_whole(labels) and not _are_ids(labels, request()):
        # A merge or a sort numbers its rows anew, so even values that answer `ask` may be in another order.
        raise InputError(f"the values name no units: their index may only count the rows. {REMEDY}")
    return pd.DataFrame({"unit": labels, "value": values.array})


def _are_ids(labels: pd.Index, request: Request) -> bool:
    """Whether whole numbers are ids for certain: they are no row numbers, or name the same units either way."""
    rows = labels.to_numpy(object)
    if rows.min() < 0 or rows.max() >= MOST_ROWS_PER_UNIT * max(len(rows), request.known):
        return True
    if not _are_asked(labels, request.asked["unit"]):
        return False

    ids = request.asked["unit"].astype(str).to_numpy()
    texts = labels.astype(str)
    if rows.max() >= request.asked["repeats"].sum() or np.array_equal(texts.unique(), ids):
        return True
    return rows.max() < len(ids) and np.array_equal(ids[rows.astype(np.int64)], texts)


def _are_asked(labels: pd.Index, units: Any) -> bool:
    return bool(labels.astype(str).isin(units.astype(str)).all())


def _is_bare(data: Any) -> bool:
    """Whether it is a list or an array of numbers."""
    if isinstance(data, np.ndarray):
        return data.ndim == 1 and data.dtype.names is None
    return isinstance(data, (list, tuple)) and len(data) > 0 and all(map(pd.api.types.is_scalar, data))


def _is_whole(labels: pd.Index) -> bool:
    return len(labels) > 0 and pd.api.types.infer_dtype(labels) == "integer" and not labels.hasnans


def _has_named_index(frame: pd.DataFrame) -> bool:
    return any(name is not None and name not in frame.columns for name in frame.index.names)

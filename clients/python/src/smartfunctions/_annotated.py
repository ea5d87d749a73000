"""An AnnData as a table of values and its sample sheet. The package anndata is never imported."""

from __future__ import annotations

from typing import Any

import pandas as pd


def is_annotated(data: Any) -> bool:
    return any(kind.__name__ == "AnnData" for kind in type(data).__mro__)


def values_of(data: Any) -> pd.DataFrame:
    """A row for each variable and a column for each sample, from the layer `counts` if there is one."""
    values = data.to_df("counts" if "counts" in data.layers else None).T
    return values.rename_axis(index="unit", columns=None).reset_index()


def sheet_of(data: Any) -> pd.DataFrame:
    """The table of the observations. Their names are the samples, whatever a column of that name may hold."""
    others = data.obs.loc[:, [str(name).lower() != "sample" for name in data.obs.columns]]
    return others.rename_axis("sample").reset_index()

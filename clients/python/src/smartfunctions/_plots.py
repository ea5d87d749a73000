"""Plots of results. They need matplotlib, which is loaded only here."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the palette of Okabe and Ito, which colour-blind readers can tell apart. Later ones are drawn on top.
COLOURS = {"null": "#bbbbbb", "parked": "#56b4e9", "undecided": "#e69f00", "active": "#0072b2", "signal": "#d55e00"}

# Beyond odds of 10 to this power, evidence says nothing more.
MOST_EVIDENCE = 12


def effects(results: pd.DataFrame, ax: Axes | None) -> Axes:
    axes = _axes(ax)
    for decision, colour in COLOURS.items():
        rows = results[results["decision"] == decision]
        if len(rows):
            evidence = -np.log10(np.maximum(rows["null_probability"], 10.0**-MOST_EVIDENCE))
            axes.scatter(rows["effect"], evidence, s=8, c=colour, label=f"{decision} ({len(rows):,})", rasterized=True)

    unit = str(results["effect_unit"].iloc[0]) if "effect_unit" in results and len(results) else ""
    axes.set_xlabel(f"effect ({unit})" if unit else "effect", parse_math=False)
    axes.set_ylabel(f"evidence: −log10 null probability, up to {MOST_EVIDENCE}")
    if len(results):
        axes.legend(loc="upper left")
    return axes


def cost(stages: pd.DataFrame, ax: Axes | None) -> Axes:
    axes = _axes(ax)
    axes.bar(stages["stage"], stages["measurements"], color=COLOURS["active"])
    axes.set_xlabel("stage")
    axes.set_ylabel("measurements")
    axes.set_title(f"{stages['measurements'].sum():,} measurements in all")
    axes.locator_params(axis="x", integer=True)
    return axes


def _axes(given: Axes | None) -> Any:
    if given is not None:
        return given

    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib. Install it with 'pip install matplotlib'.") from error
    return pyplot.subplots(layout="constrained")[1]

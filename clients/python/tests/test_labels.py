"""A reading goes to the unit that was measured, or is refused."""

import numpy as np
import pandas as pd
import pytest
from conftest import first, measure

import smartfunctions


def collect(folder, convert):
    experiment = smartfunctions.create(folder, noise="gaussian", max_stages=2, max_repeats=1)
    experiment.collect(lambda asked: convert(measure(asked)), range(1, 601))
    return experiment.results()


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return collect(tmp_path_factory.mktemp("frames") / "x", lambda data: data)


@pytest.fixture(scope="module")
def library():
    return first(range(600, 0, -1))


@pytest.fixture(scope="module")
def running(tmp_path_factory, library):
    experiment = smartfunctions.create(tmp_path_factory.mktemp("running") / "x", noise="gaussian")
    experiment.tell(library)
    return experiment


def test_a_collectors_values_go_to_the_units_that_their_index_names(tmp_path, expected):
    def convert(data):
        return pd.Series(data["value"].to_numpy(), index=data["unit"].to_numpy())

    pd.testing.assert_frame_equal(collect(tmp_path / "x", convert), expected)


@pytest.mark.parametrize(
    "convert",
    [lambda data: data["value"], lambda data: data["value"].to_numpy(), lambda data: data["value"].tolist()],
    ids=["row numbers", "array", "list"],
)
def test_a_collectors_bare_values_are_refused_since_they_may_have_moved(tmp_path, convert):
    with pytest.raises(smartfunctions.InputError, match="count the rows"):
        collect(tmp_path / "x", convert)
    assert smartfunctions.open(tmp_path / "x").status()["closedStages"] == 0


@pytest.mark.parametrize(
    "convert",
    [
        lambda rows: rows["value"],
        lambda rows: rows["value"].reset_index(drop=True),
        lambda rows: rows["value"].tolist(),
        lambda rows: rows[["value"]],
    ],
    ids=["filtered series", "series", "list", "filtered frame"],
)
def test_row_numbers_are_never_taken_for_ids(tmp_path, library, running, convert):
    picked = convert(library[library["unit"].isin(running.ask()["unit"])])
    for experiment in [smartfunctions.create(tmp_path / "x"), running]:
        with pytest.raises(smartfunctions.InputError, match="count the rows.*rename_axis"):
            experiment.tell(picked)


def test_an_index_of_whole_numbers_serves_where_it_can_only_hold_ids(tmp_path, running):
    asked = running.ask()
    answer = measure(asked).set_index("unit").rename_axis(None)
    assert running.inspect(answer)["covered"] == running.inspect(answer["value"])["covered"] == len(asked)

    barcodes = first(range(10**6, 10**6 + 300)).set_index("unit").rename_axis(None)
    assert smartfunctions.create(tmp_path / "x").inspect(barcodes["value"])["units"] == 300


def test_a_filtered_table_of_samples_is_read_by_its_own_column_of_names(tmp_path):
    counts = pd.DataFrame(np.random.default_rng(1).poisson(100, (600, 4)), columns=["c1", "c2", "t1", "t2"])
    counts.insert(0, "construct", [f"g{row}" for row in range(600)])
    kept = counts[counts["c1"] > 90]

    experiment = smartfunctions.create(tmp_path / "x", input="samples", control="c1,c2", treated="t1,t2")
    experiment.tell(kept)

    assert set(experiment.results()["unit"]) == set(kept["construct"])

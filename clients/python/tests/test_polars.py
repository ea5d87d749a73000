"""polars needs neither pyarrow nor a conversion by hand."""

import pytest
from conftest import first

import smartfunctions

pl = pytest.importorskip("polars")


def test_frames_and_lazy_frames_are_read_and_a_series_names_no_units(tmp_path):
    frame = pl.DataFrame(first([f"g{unit}" for unit in range(300)]).to_dict("list"))
    experiment = smartfunctions.create(tmp_path / "x", noise="gaussian")
    assert experiment.inspect(frame)["units"] == 300
    assert experiment.inspect(frame.lazy().head(200))["units"] == 200
    with pytest.raises(smartfunctions.InputError, match="name no units"):
        experiment.tell(frame["value"])


def test_a_series_gives_the_units_of_a_collector(tmp_path):
    experiment = smartfunctions.create(tmp_path / "x", noise="gaussian", max_stages=1)
    experiment.collect(lambda asked: first(asked["unit"]), pl.Series(range(300)))
    assert list(experiment.results()["unit"]) == list(range(300))

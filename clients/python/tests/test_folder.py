import io
import os
import select
import signal
import subprocess
import sys
import time
import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import first, measure, smart

import smartfunctions


def test_frames_give_the_decisions_that_files_give_the_command(tmp_path):
    experiment = smartfunctions.create(tmp_path / "frames", noise="gaussian", max_stages=2, max_repeats=3)
    smart("init", tmp_path / "files", "--noise=gaussian", "--max-stages=2", "--max-repeats=3")
    assert list(experiment.ask().columns) == ["unit", "repeats"]

    def both(asked):
        measure(asked).to_csv(tmp_path / "stage.csv", index=False)
        smart("stage", tmp_path / "files", tmp_path / "stage.csv")
        repeats.append(asked["repeats"].max())
        return measure(asked)

    repeats = []
    status = experiment.collect(both, range(2000))

    printed = io.StringIO(smart("results", tmp_path / "files"))
    expected = pd.read_csv(printed, keep_default_na=False, float_precision="round_trip")
    columns = ["unit", "decision", "measurements", "null_probability", "effect"]
    pd.testing.assert_frame_equal(experiment.results()[columns], expected[columns], check_exact=True)
    assert repeats == [1, 3] and experiment.is_complete and status["counts"]["null"] > 0


@pytest.mark.parametrize(
    "units",
    [
        [f"{unit:05}" for unit in range(300)],
        [str(unit) for unit in range(300)],
        [2**62 + unit for unit in range(300)],
        [f'=é,"{unit}"\n$(x)' for unit in range(300)],
    ],
    ids=["zeros", "digits as text", "large", "awkward"],
)
def test_ids_keep_their_type_and_values_every_digit(tmp_path, units):
    experiment = smartfunctions.create(tmp_path / "-a b;$(x)", noise="gaussian")
    data = first(units)
    experiment.tell(data)

    assert set(experiment.results()["unit"].tolist()) == set(units)
    assert experiment.explain(units[7])["values"] == [{"stage": 1, "value": data["value"][7]}]


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.set_index("unit"),
        lambda frame: frame.set_index("unit").rename_axis(None),
        lambda frame: frame.set_index("unit")["value"].rename_axis(None).rename("od"),
        lambda frame: frame.sample(frac=1, random_state=1).astype({"unit": "category", "value": "Float64"}),
    ],
    ids=["dict", "named index", "index", "series", "shuffled, with pandas' own types"],
)
def test_whatever_converts_to_a_frame_is_read_alike(finished, convert):
    data = first([f"g{unit}" for unit in range(50)])
    data.loc[3, "value"] = np.nan

    account = finished.inspect(convert(pd.concat([data, first(range(1000)).astype({"unit": str})])))

    assert (account["rows"], account["used"], account["units"]) == (1050, 1049, 1050)


def test_refusals_are_typed_and_warnings_name_the_callers_line(tmp_path):
    with pytest.raises(TypeError, match="Did you mean 'max_stages'"):
        smartfunctions.create(tmp_path / "x", max_stage=3)
    with pytest.raises(smartfunctions.InputError, match="^alpha must"):
        smartfunctions.create(tmp_path / "x", alpha=np.float64(2))
    with pytest.raises(smartfunctions.InputError, match="is not an experiment"):
        smartfunctions.open(tmp_path / "x")

    experiment = smartfunctions.create(tmp_path / "x", noise="gaussian")
    with pytest.raises(smartfunctions.InputError, match="^data frame: row 2, column 'value': 'oops'"):
        experiment.tell({"unit": [1, 2], "value": [1.5, "oops"]})
    with pytest.warns(smartfunctions.SmartWarning) as caught:
        experiment.tell(first(range(100)))
    assert ("few-units", __file__) in [(warning.message.code, warning.filename) for warning in caught]

    empty = experiment.ask().assign(value=np.nan)
    with pytest.raises(smartfunctions.LikelyMistakeError):
        experiment.tell(empty)
    assert experiment.tell(empty, force=True)["closedStages"] == 2

    (tmp_path / "x" / "stages" / "3" / "state.json").write_text("{}")
    with pytest.raises(smartfunctions.DamagedError, match="state.json"):
        experiment.results()


def test_a_stage_is_told_once_and_can_be_undone_and_amended(tmp_path):
    experiment = smartfunctions.create(tmp_path / "x", noise="gaussian", budget=5000)
    first(range(500)).to_csv(tmp_path / "1.csv", index=False)
    experiment.tell([tmp_path / "1.csv"], stage=1)

    assert experiment.tell(measure(experiment.ask()), stage=1)["closedStages"] == 1
    assert "budget from 5000 to none" in experiment.amend(budget=None)
    assert "Takes back stage 1" in experiment.undo()
    with pytest.raises(TimeoutError):
        experiment.wait(2, timeout=0)


def test_quality_has_a_row_for_each_pass_sent_or_not(tmp_path):
    image = tmp_path / "night.fits"
    cards = {"SIMPLE": "T", "BITPIX": -64, "NAXIS": 2, "NAXIS1": 60, "NAXIS2": 60}
    header = "".join(f"{key:8}= {value:>20}".ljust(80) for key, value in cards.items()) + "END"
    image.write_bytes(header.ljust(2880).encode() + np.random.default_rng(1).normal(size=3600).astype(">f8").tobytes())
    field = smartfunctions.create(tmp_path / "field", input="fits")
    assert list(field.quality().name) == []

    foreseen = field.quality(image)
    with warnings.catch_warnings(action="ignore"):
        field.tell(image)

    assert field.quality().equals(foreseen)
    assert foreseen[["name", "stage", "odd"]].to_numpy().tolist() == [["night.fits", 1, False]]


def test_a_notebook_gets_a_summary_a_report_and_plots(finished):
    assert "&lt;b&gt;x: complete" in finished._repr_html_()
    inline = finished.report()._repr_html_()
    assert inline.count("<") == 2 and "What was found" in inline

    counts = finished.status()["counts"]
    assert len(finished.plot_effects().collections[-1].get_offsets()) == counts["signal"]
    assert sum(bar.get_height() for bar in finished.plot_cost().patches) == finished.status()["measurements"]


def test_a_replay_refuses_a_code_for_missing_until_it_is_named_or_forced():
    study = pd.DataFrame({"unit": range(1000), "r0": measure(first(range(1000)).assign(repeats=1), 0)["value"]})
    study.loc[::50, "r0"] = -9999

    with pytest.raises(smartfunctions.LikelyMistakeError, match="-9999"):
        smartfunctions.replay(study)
    assert smartfunctions.replay(study, missing_values=[-9999]).status()["measurements"] == 980
    assert not smartfunctions.replay(study, force=True).results()["trusted"].any()


def test_a_replay_lasts_as_long_as_its_object_and_a_plan_gives_a_forecast():
    study = pd.DataFrame(
        {f"r{repeat}": measure(first(range(1000)).assign(repeats=1), repeat)["value"] for repeat in range(4)}
    )
    experiment = smartfunctions.replay(study.rename(index="g{}".format), repeats=["r0", "r1", "r2"], noise="gaussian")

    results = experiment.results()
    signals = results["unit"][results["decision"] == "signal"]
    assert len(signals) > 40 and signals.str[1:].astype(int).mod(20).eq(0).mean() > 0.9
    folder = experiment.target
    del experiment
    assert not os.path.exists(folder)

    assert (
        1000 < smartfunctions.plan(1000, 0.05, [-3, 3], noise="gaussian", max_stages=3)["measurements"]["mean"] < 3000
    )


def test_long_work_shows_progress_and_ctrl_c_leaves_the_experiment_whole(tmp_path):
    experiment = smartfunctions.create(tmp_path / "x")
    script = """if True:
        import signal, sys, numpy, smartfunctions
        signal.signal(signal.SIGINT, signal.default_int_handler)
        values = numpy.random.default_rng(1).normal(size=6_000_000)
        smartfunctions.open(sys.argv[1]).tell({"unit": numpy.arange(len(values)), "value": values})
    """
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(
        [sys.executable, "-c", script, experiment.target], stderr=subprocess.PIPE, env=environment, process_group=0
    ) as child:
        # Progress is shown after two seconds, which a fast machine would not need without these pauses.
        while not select.select([child.stderr], [], [], 0.05)[0]:
            os.killpg(child.pid, signal.SIGSTOP)
            time.sleep(0.2)
            os.killpg(child.pid, signal.SIGCONT)
        assert child.stderr.read(18) == b"\rClosing the stage"
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.stderr.read()

    assert not list(scratch.iterdir())
    smart("verify", experiment.target)
    assert experiment.tell(first(range(100)), stage=1)["closedStages"] == 1


def test_a_missing_command_says_how_to_get_it(finished, monkeypatch):
    monkeypatch.setenv("SMART_CMD", "no-such-smart")
    with pytest.raises(smartfunctions.CommandNotFoundError, match="no-such-smart.*wheel"):
        finished.status()


def test_an_audit_measures_the_rates_and_changes_no_result(tmp_path):
    experiment = smartfunctions.create(tmp_path / "x", noise="gaussian")
    experiment.collect(measure, range(1000))
    before = experiment.results()

    assert "1,000 fresh values" in experiment.audit(budget=1000)
    audit = experiment.collect(lambda asked: measure(asked, seed=1))["audit"]

    assert audit["measurements"] == 1000 and audit["agrees"] and audit["confirmed"] > 0.85
    pd.testing.assert_frame_equal(experiment.results(), before)

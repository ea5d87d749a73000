import subprocess

import numpy as np
import pandas as pd
import pytest

import smartfunctions
from smartfunctions._command import find

KEY = "the-key"


def measure(asked, seed=0):
    """One unit in twenty reads four standard deviations high. A unit's number is in the digits of its id."""
    units = asked["unit"].repeat(asked["repeats"]).reset_index(drop=True)
    is_signal = np.array([int("".join(filter(str.isdigit, str(unit)))) % 20 == 0 for unit in units])
    return pd.DataFrame({"unit": units, "value": np.random.default_rng([seed, len(units)]).normal(4 * is_signal)})


def first(units):
    return measure(pd.DataFrame({"unit": units, "repeats": 1}))


def smart(*arguments):
    return subprocess.run([find(), *map(str, arguments)], capture_output=True, text=True, check=True).stdout


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    experiment = smartfunctions.create(tmp_path_factory.mktemp("x") / "<b>x", noise="gaussian", max_stages=3)
    experiment.collect(measure, range(1000))
    return experiment


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    command = [find(), "serve", "--port", "0", "--api-key", KEY]
    folder = tmp_path_factory.mktemp("serve")
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(line.strip() for line in process.stdout if line.startswith("http://")).rstrip("/")
        finally:
            process.terminate()

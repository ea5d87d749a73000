"""A study with a sample sheet gives one result, however it is held."""

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import smartfunctions


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(1)
    sheet = pd.DataFrame({"condition": ["none", "drug"] * 4, "donor": np.repeat(list("ABCD"), 2)})
    sheet.index = [f"run{number}" for number in rng.permutation(8)]
    logs = rng.normal(8, 1, (600, 1)) + np.repeat(rng.normal(0, 1, (600, 4)), 2, axis=1) + rng.normal(0, 0.2, (600, 8))
    logs[:30, 1::2] += 2
    return pd.DataFrame(rng.poisson(2**logs), [f"g{gene}" for gene in range(600)], sheet.index), sheet


def results(folder, *data):
    experiment = smartfunctions.create(folder, control="none", treated="drug", max_stages=1, min_difference=1)
    assert experiment.tell(*data)["measurements"] == 600 * 8
    return experiment.results()


def test_a_frame_with_its_sheet_and_an_anndata_find_the_same_genes(tmp_path, study):
    counts, sheet = study
    found = results(tmp_path / "frames", counts, sheet)
    assert len(set(found["unit"][found["is_signal"] == 1]) ^ set(counts.index[:30])) <= 3

    data = anndata.AnnData(
        np.log1p(counts.T).astype("float32"),
        obs=sheet.astype("category").assign(Sample="another name"),
        layers={"counts": sparse.csr_matrix(counts.T.to_numpy())},
    )
    pd.testing.assert_frame_equal(results(tmp_path / "annotated", data), found)

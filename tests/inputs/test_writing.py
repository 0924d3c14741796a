import csv
import io

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmread

from kuratui import limits
from kuratui.errors import InputError
from kuratui.inputs.formats.writing import check_coupling_suffix, coupling_bytes
from kuratui.inputs.oscillators import load_oscillators
from kuratui.safe_text import csv_cell

AWKWARD = ["=1+1", "#2", 'a "b", c', "x;y", "Zürich 1,5", "%", "-a", "'q", "1.5", "a\tb", "5 # x"]
LABELLINGS = {
    "none": lambda n: None,
    "names": lambda n: [f"laser {n - i}" for i in range(n)],
    "awkward": lambda n: [*AWKWARD, *(f"n{i}" for i in range(n))][:n],
    "like a header": lambda n: ["source", "target", "weight", *(f"n{i}" for i in range(n))][:n],
    "decimals": lambda n: [f"{i}.5" for i in range(n)],
    "from 0": lambda n: [str(i) for i in range(n)],
    "backwards": lambda n: [str(n - i) for i in range(n)],
    "gaps": lambda n: [str(7 * (n - i)) for i in range(n)],
}


def random_matrices(n):
    rng = np.random.default_rng(n)
    for whole in (True, False):
        weights = rng.integers(1, 3, (n, n)) if whole else rng.lognormal(0, 20, (n, n))
        matrix = weights * (rng.random((n, n)) < min(0.8, 4 / n)) * (1 - np.eye(n))
        yield matrix
        yield np.triu(matrix)
        yield matrix + matrix.T
        matrix = matrix + matrix.T
        matrix[[0, -1]] = matrix[:, [0, -1]] = 0
        yield matrix


def round_trip(folder, matrix, labels, suffix):
    frequencies = np.arange(matrix.shape[0]) + 0.5
    if labels:
        with (folder / "f.csv").open("w", newline="", encoding="utf-8") as stream:
            rows = [("name", "freq"), *zip(map(csv_cell, labels), frequencies, strict=True)]
            csv.writer(stream, quoting=csv.QUOTE_ALL).writerows(rows)
        frequencies = "f.csv"
    (folder / f"k{suffix}").write_bytes(coupling_bytes(matrix, labels, suffix))
    loaded = load_oscillators(frequencies, network=f"k{suffix}", base=folder)
    assert labels is None or list(loaded.labels) == labels
    return loaded.network.toarray()


@pytest.mark.parametrize("suffix", [".csv", ".mtx", ".npy"])
@pytest.mark.parametrize("labelling", LABELLINGS)
def test_every_format_reads_back_identically(tmp_path, labelling, suffix):
    for n in (2, 3, 4, 12):
        for matrix in random_matrices(n):
            labels = LABELLINGS[labelling](n)
            assert np.array_equal(round_trip(tmp_path, matrix, labels, suffix), matrix)


@pytest.mark.parametrize("labelling", LABELLINGS)
def test_a_large_sparse_csv_is_an_edge_list_that_reads_back(tmp_path, labelling):
    n = 1001
    for matrix in list(random_matrices(n))[5:]:
        labels = LABELLINGS[labelling](n)
        written = sparse.csr_array(matrix)
        assert np.array_equal(round_trip(tmp_path, written, labels, ".csv"), matrix)
        assert (tmp_path / "k.csv").read_bytes().startswith(b"source,target,weight")


def test_other_programs_read_the_files():
    for matrix in random_matrices(5):
        market = coupling_bytes(matrix, AWKWARD[:5], ".mtx")
        assert np.array_equal(mmread(io.BytesIO(market)).toarray(), matrix)
        table = coupling_bytes(matrix, None, ".csv")
        assert np.array_equal(np.loadtxt(io.BytesIO(table), delimiter=","), matrix)


def test_labels_cannot_run_as_formulas():
    text = coupling_bytes(1 - np.eye(2), ["=1+1", "@x"], ".csv").decode()
    assert next(csv.reader(io.StringIO(text))) == ["node", "'=1+1", "'@x"]


def test_refusals():
    with pytest.raises(InputError, match=r"Use \.csv, \.mtx or \.npy"):
        check_coupling_suffix("k.xlsx")
    with pytest.raises(InputError, match=r"Write \.mtx"):
        coupling_bytes(sparse.eye_array(limits.DENSE_OSCILLATORS + 1, format="csr"), None, ".npy")

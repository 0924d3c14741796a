"""pandas and NetworkX objects, read directly and by way of the files that a run keeps."""

import math
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from kuratui.errors import InputError
from kuratui.inputs.as_files import as_files
from kuratui.inputs.oscillators import load_oscillators

OMEGA = np.array([3.0, -1.0, 2.0, 0.5])
PATH = np.array([[0, 1, 0, 0], [1, 0, 2.5, 0], [0, 2.5, 0, 3], [0, 0, 3, 0]])
ASCENDING = np.argsort(OMEGA)


@pytest.fixture(params=["directly", "as files"])
def read(request, tmp_path):
    def read(**inputs):
        with warnings.catch_warnings(record=True, action="always") as said:
            loaded = load_oscillators(
                **(inputs if request.param == "directly" else as_files(inputs, tmp_path))
            )
        return loaded, [*loaded.warnings, *(str(warning.message) for warning in said)]

    return read


@pytest.mark.parametrize("names", [list("abcd"), range(4), [(0, 0), (0, 1), (1, 0), (1, 1)]])
@pytest.mark.parametrize("form", ["frame", "shuffled frame", "graph", "links", "file"])
def test_a_sorted_series_keeps_its_nodes(read, names, form, tmp_path):
    graph = nx.from_numpy_array(PATH, nodelist=list(names))
    index = pd.Index(names, tupleize_cols=False)
    frame = pd.DataFrame(PATH, index, index)
    nx.write_edgelist(graph, tmp_path / "links.txt")
    network = {
        "frame": frame,
        "shuffled frame": frame.iloc[[2, 0, 1, 3], ::-1],
        "graph": graph,
        "links": nx.to_pandas_edgelist(graph),
        "file": tmp_path / "links.txt",
    }[form]
    loaded, said = read(
        frequencies=pd.Series(OMEGA, index).sort_values(),
        initial_phases=pd.Series(OMEGA / 10, index),
        network=network,
    )
    assert np.array_equal(loaded.network.toarray(), PATH[np.ix_(ASCENDING, ASCENDING)])
    assert np.array_equal(loaded.initial_phases, OMEGA[ASCENDING] / 10)
    assert not said


def test_the_default_index_goes_by_order(read):
    loaded, _ = read(frequencies=pd.Series(OMEGA), network=pd.DataFrame(PATH, [*"abcd"], [*"abcd"]))
    assert loaded.labels == tuple("abcd")
    assert np.array_equal(loaded.network.toarray(), PATH)


def test_a_table_of_values(read):
    table = pd.DataFrame({"laser": [*"abcd"], "f (Hz)": OMEGA, "power": 1.0}).sort_values("f (Hz)")
    for given in (table, table.set_index("laser"), table.set_index("laser")["f (Hz)"]):
        loaded, _ = read(frequencies=given)
        assert loaded.labels == tuple("bdca")
        assert np.array_equal(loaded.frequencies, math.tau * OMEGA[ASCENDING])
    assert read(frequencies=table[["f (Hz)"]])[0].labels == tuple("1320")


def test_the_source_of_a_directed_edge_pulls(read):
    loaded, said = read(network=nx.DiGraph([("a", "b", {"weight": 2}), ("b", "c")]))
    assert loaded.network.toarray().tolist() == [[0, 0, 0], [2, 0, 0], [0, 1, 0]]
    assert not said


def test_objects_take_reading_options(read):
    graph = nx.Graph([(0, 1, {"x": 0.5}), (1, 2, {"x": 0.25})])
    assert "`weight_column`" in read(network=graph)[1][0]
    loaded, said = read(
        frequencies={"data": [60, 120, 30], "unit": "rpm"},
        network={"data": graph, "weight_column": "1/x"},
    )
    assert loaded.frequencies == pytest.approx([math.tau, 2 * math.tau, math.pi])
    assert (loaded.network[0, 1], loaded.network[1, 2], said) == (2, 4, [])


def test_what_cannot_be_matched_is_reported(read):
    with pytest.raises(InputError, match="no value for 1 node: 'z'"):
        read(frequencies=pd.Series([1, 2], ["a", "b"]), network=nx.Graph(["ab", "bz"]))
    with pytest.raises(InputError, match="a graph is no list of values"):
        read(frequencies=nx.path_graph(3))
    assert "by order" in read(frequencies=pd.Series([1, 2], ["a", "a"]))[1][0]
    assert "by id" in read(frequencies=[1, 2, 3], network=nx.Graph([(2, 0), (0, 1)]))[1][0]


def test_arrays_are_saved_as_numpy_and_scipy_would(tmp_path):
    """The names of results folders depend on these bytes."""
    files = as_files({"frequencies": OMEGA.tolist(), "network": PATH}, tmp_path)
    np.save(tmp_path / "own.npy", OMEGA)
    sparse.save_npz(tmp_path / "own.npz", load_oscillators(network=PATH).network)
    assert files["frequencies"].read_bytes() == (tmp_path / "own.npy").read_bytes()
    assert files["network"].read_bytes() == (tmp_path / "own.npz").read_bytes()

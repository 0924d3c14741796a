"""Whatever NetworkX, pandas, NumPy and SciPy write at their defaults is read back or flagged."""

import json
import re
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from kuratui.errors import InputError
from kuratui.inputs.oscillators import load_oscillators

ROUNDS = 12
NAMINGS = {
    "from 0": lambda at: at,
    "from 1": lambda at: at + 1,
    "gaps": lambda at: 100 + 7 * at,
    "words": lambda at: f"bus{chr(97 + at)}",
    "blanks": lambda at: f"Area {chr(65 + at)}",
    "tuples": lambda at: divmod(at, 3),
}
# Only a warning that names the option, or a refusal that names the format, counts as a flag.
FLAG = re.compile(r"`\w+(?:: [^`]+)?`|not supported|Label the values")


def random_numbers(rng, count, low):
    kind = rng.integers(3)
    if kind == 0:
        return rng.integers(low, 9, count)
    return np.round(rng.uniform(low, 9, count), 2) * (1 if kind == 1 else 1e-5)


def random_graph(rng, round_):
    n = int(rng.choice([3, 4, 5, 7, 12]))
    graph = (nx.Graph, nx.Graph, nx.DiGraph, nx.MultiGraph)[rng.integers(4)]()
    name = list(NAMINGS.values())[round_ % len(NAMINGS)]
    graph.add_nodes_from(map(name, range(n)))
    links = [(int(rng.integers(at)), at) for at in range(1, n)]
    links += [tuple(rng.choice(n, 2, replace=False).tolist()) for _ in range(rng.integers(n))]
    # A list of links that all go one way does not show that it is directed.
    links += [links[0][::-1]] * graph.is_directed()
    is_weighted = rng.random() < 0.7
    for (a, b), weight in zip(links, random_numbers(rng, len(links), 1), strict=True):
        data = {"weight": weight.item()} if is_weighted else {}
        graph.add_edge(name(a), name(b), **data)
    return graph


def text(make):
    return lambda data, path: path.write_text(make(data))


def pulls(graph):
    return nx.to_numpy_array(graph).T


def on_matrix(write):
    return lambda graph, path: write(pulls(graph), path)


def on_frame(frame, write):
    return lambda graph, path: write(frame(graph), path)


def write_market(matrix, path):
    with path.open("wb") as stream:
        scipy.io.mmwrite(stream, matrix)


PANDAS = {
    "to_csv": lambda table, path: table.to_csv(path),
    "to_csv without index": lambda table, path: table.to_csv(path, index=False),
    "to_string": text(lambda table: table.to_string()),
    "to_json": lambda table, path: table.to_json(path),
    "to_html": lambda table, path: pd.DataFrame(table).to_html(path),
    "to_xml": lambda table, path: (
        pd.DataFrame(table).rename(columns=lambda _: "c").iloc[:, :1].to_xml(path, parser="etree")
    ),
}
NUMPY = {
    "savetxt": lambda array, path: np.savetxt(path, array),
    "savetxt with commas": lambda array, path: np.savetxt(path, array, delimiter=","),
    "tofile": lambda array, path: array.tofile(path, sep=" "),
    "array2string": text(np.array2string),
    "array_repr": text(np.array_repr),
    "tolist": text(lambda array: json.dumps(array.tolist())),
    "mmwrite": lambda array, path: write_market(array.reshape(len(array), -1), path),
}
WITH_NAMES = {
    "write_edgelist": nx.write_edgelist,
    "write_edgelist with commas": lambda graph, path: nx.write_edgelist(graph, path, delimiter=","),
    "write_weighted_edgelist": nx.write_weighted_edgelist,
    "write_adjlist": nx.write_adjlist,
    "write_multiline_adjlist": nx.write_multiline_adjlist,
    "write_gml": nx.write_gml,
    "write_graphml": nx.write_graphml_xml,
    "write_pajek": nx.write_pajek,
    "write_gexf": lambda graph, path: nx.write_gexf(nx.relabel_nodes(graph, str), path),
    "write_graph6": lambda graph, path: nx.write_graph6(nx.Graph(graph), path),
    "write_sparse6": lambda graph, path: nx.write_sparse6(nx.Graph(graph), path),
    "write_network_text": lambda graph, path: nx.write_network_text(graph, path),
    "write_latex": lambda graph, path: nx.write_latex(nx.Graph(graph), path),
    "node_link_data": text(lambda graph: json.dumps(nx.node_link_data(graph, edges="edges"))),
    **{f"links {n}": on_frame(nx.to_pandas_edgelist, write) for n, write in PANDAS.items()},
    **{
        f"numbered links {n}": on_frame(
            lambda graph: pd.DataFrame(
                [(a, b, *data.values()) for a, b, data in graph.edges(data=True)]
            ),
            write,
        )
        for n, write in PANDAS.items()
    },
    **{
        f"adjacency {n}": on_frame(
            lambda graph: nx.to_pandas_adjacency(nx.relabel_nodes(graph, str)).T, write
        )
        for n, write in PANDAS.items()
    },
}
BY_ORDER = {
    **{name: on_matrix(write) for name, write in NUMPY.items()},
    **{
        f"matrix {n}": on_frame(lambda graph: pd.DataFrame(pulls(graph)), write)
        for n, write in PANDAS.items()
    },
    "sparse mmwrite": on_matrix(lambda matrix, path: write_market(sparse.coo_array(matrix), path)),
    "hb_write": on_matrix(lambda matrix, path: scipy.io.hb_write(path, sparse.csc_array(matrix))),
}
# These print a few digits only.
ROUNDING = ("to_string", "array2string", "array_repr")
NEVER_READ = ("json", "html", "xml", "gexf", "6", "network_text", "latex", "node_link", "hb_write")
# Of 24 files, how many can mean two things: blanks in names between blanks, or numbers as headers.
AMBIGUOUS = {
    "write_edgelist": 6,
    "write_edgelist with commas": 2,
    "write_weighted_edgelist": 6,
    "write_adjlist": 8,
    "write_multiline_adjlist": 6,
    "links to_csv": 2,
    "links to_csv without index": 2,
    "links to_string": 6,
    "numbered links to_csv": 2,
    "numbered links to_csv without index": 10,
    "numbered links to_string": 10,
    "adjacency to_string": 4,
    "series to_csv": 2,
    "series to_csv without index": 12,
    "frame to_csv": 2,
    "frame to_csv without index": 12,
    "frame to_string": 4,
}
ADVICE = re.compile(r"`\w+(?:: [^`]+)?`|as GraphML")


def outcome(name, load, expected):
    try:
        loaded, found = load()
    except InputError as error:
        if "not supported" in str(error):
            return "unsupported"
        return "refused" if ADVICE.search(str(error)) else f"refused without advice: {error}"
    tolerance = 6e-7 if name.endswith(ROUNDING) else 0
    if found.shape == expected.shape and np.allclose(found, expected, rtol=1e-15, atol=tolerance):
        return "exact"
    return "flagged" if any(map(FLAG.search, loaded.warnings)) else "misread"


def require_exact_or_flagged(name, outcomes):
    counts = Counter(outcomes)
    if any(word in name for word in NEVER_READ):
        assert set(counts) == {"unsupported"}
    else:
        assert set(counts) <= {"exact", "flagged", "refused"}, counts
        assert counts["flagged"] + counts["refused"] <= AMBIGUOUS.get(name, 0), counts


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [*WITH_NAMES, *BY_ORDER])
def test_networks(name, tmp_path):
    path, outcomes = tmp_path / "network", []
    for round_ in range(ROUNDS):
        rng = np.random.default_rng([11, round_])
        graph = random_graph(rng, round_)
        (WITH_NAMES | BY_ORDER)[name](graph, path)
        expected = nx.to_numpy_array(graph, weight=None if name == "write_adjlist" else "weight").T
        order = rng.permutation(len(graph)) if name in WITH_NAMES else np.arange(len(graph))
        nodes = list(graph)
        frequencies = {nodes[at]: float(at) for at in order} if name in WITH_NAMES else order
        # Without frequencies there is less to notice a misreading by.
        for given in (frequencies, None):

            def load(given=given, order=order, nodes=nodes):
                loaded = load_oscillators(given, network=path)
                matrix = loaded.network.toarray()
                labels = [label.replace(" ", "") for label in loaded.labels or ()]
                wanted = [str(node).replace(" ", "") for node in nodes]
                if name in WITH_NAMES and sorted(labels) == sorted(wanted):
                    back = [labels.index(label) for label in wanted]
                    matrix = matrix[np.ix_(back, back)]
                return loaded, matrix

            outcomes.append(outcome(name, load, expected))
            assert outcomes[-1] != "misread", path.read_text()
    require_exact_or_flagged(name, outcomes)


def as_series(values, round_):
    naming = list(NAMINGS.values())[round_ % len(NAMINGS)]
    index = [str(naming(at)) for at in range(len(values))]
    return pd.Series(values, index if round_ % 4 else None, name=(None, "omega")[round_ // 2 % 2])


@pytest.mark.parametrize(
    "name", [*NUMPY, *(f"{kind} {name}" for kind in ("series", "frame") for name in PANDAS)]
)
def test_frequencies(name, tmp_path):
    path, outcomes = tmp_path / "values", []
    kind, _, method = name.partition(" ")
    for round_ in range(2 * ROUNDS):
        rng = np.random.default_rng([12, round_])
        values = random_numbers(rng, rng.choice([2, 3, 4, 5, 10, 31]), rng.choice([-9, 0, 1]))
        if name in NUMPY:
            NUMPY[name](values, path)
        else:
            series = as_series(values, round_)
            PANDAS[method](series if kind == "series" else series.to_frame(), path)

        def load():
            loaded = load_oscillators(path)
            return loaded, loaded.frequencies

        outcomes.append(outcome(name, load, values))
        assert outcomes[-1] != "misread", path.read_text()
    require_exact_or_flagged(name, outcomes)

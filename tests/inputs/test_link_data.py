"""Signs, units and gaps in data for links, and the entries of the table that have data."""

import math
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from kuratui.errors import InputError
from kuratui.inputs.as_files import as_files
from kuratui.inputs.formats.writing import coupling_bytes
from kuratui.inputs.oscillators import load_oscillators
from kuratui.inputs.units.symbols import parse_unit
from kuratui.inputs.units.written import as_text, parse_quantity
from kuratui.model.parameters import DATA
from kuratui.studies.settings import Settings

PAIRS = np.array([0, 0, 1]), np.array([1, 2, 2])
MEGAHERTZ = math.tau * 1e6


@pytest.mark.parametrize("key", DATA)
def test_every_entry_is_found_by_its_name_and_matched_by_label(load, key):
    name = DATA[key].names.split()[0]
    first = {"initial_phases" if key == "frequencies" else "frequencies": {"c": 1, "a": 2, "b": 3}}
    if DATA[key].per == "node":
        loaded = load(**first, **{key: f"node,other,{name}\na,9,1\nb,9,2\nc,9,3\n"})
        found = dict(zip(loaded.labels, getattr(loaded, key), strict=True))
        assert found == {"a": 1, "b": 2, "c": 3}
    else:
        loaded = load(**first, **{key: f"from,to,other,{name}\na,b,9,1\nb,c,9,2\n"})
        assert getattr(loaded, key).toarray().tolist() == [[0, 0, 2], [0, 0, 1], [2, 1, 0]]
    assert not loaded.warnings


def test_dampings_are_above_0_and_one_velocity_stands_for_all(load):
    with pytest.raises(InputError, match=r"no\. 2 is 0.*above 0"):
        load(dampings=[1, 0])
    with pytest.raises(InputError, match="'ms' is not a unit of dampings"):
        load(dampings="damping (ms)\n1\n2\n")
    assert Settings(initial_velocities="2 Hz").initial_velocities == 2 * math.tau
    assert Settings(initial_velocities="2Hz.csv").initial_velocities.file == "2Hz.csv"
    assert load(initial_velocities=0.0).n is None


def test_negative_weights_are_read_on_request(load):
    text = "a b 2\nb c -0.5\nc b -0.5\nc d 1\nc d -1\n"
    with pytest.raises(InputError, match=r"row 2.*`signed: true`"):
        load(network=text)
    loaded = load(network=(text, {"signed": True, "directed": False}))
    assert loaded.network.toarray()[1].tolist() == [2, 0, -0.5, 0]
    assert (loaded.network.nnz, loaded.own_budget) == (4, 5 / 4)
    laplacian = {"data": [[1, -1], [-1, 1]], "signed": True}
    assert "Laplacian" in load(network=laplacian).warnings[0]
    with pytest.raises(InputError, match="Remove `signed`"):
        load(lengths=(text, {"signed": True}))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("rule", ["sum", "mean", "max"])
def test_a_merged_weight_depends_on_the_rows_of_its_own_link_alone(load, rule, seed):
    rng = np.random.default_rng(seed)
    rows = [(*rng.choice(5, 2, replace=False), rng.choice([-2, 1, 3])) for _ in range(8)]
    rows += [(b, a, weight) for a, b, weight in rows] if seed % 2 else []
    text = "from,to,weight\n" + "".join(f"{a},{b},{weight}\n" for a, b, weight in rows)
    options = {"repeated": rule, "directed": False, "signed": True, "first_id": 0}
    found = load(frequencies=np.arange(5), network=(text, options)).network.toarray()
    for i, j in np.ndindex(5, 5):
        own = [weight for a, b, weight in rows if {a, b} == {i, j}]
        assert found[i, j] == pytest.approx(getattr(np, rule)(own) if own else 0)


@pytest.mark.parametrize(
    ("given", "weight"),
    [
        ("from,to,coupling (MHz)\na,b,3\n", 3 * MEGAHERTZ),
        ("from,to,coupling_MHz,km\na,b,3,9\n", 3 * MEGAHERTZ),
        ("from,to,km,K (1/ns)\na,b,9,3\n", 3e9),
        ("from,to,coupling\na,b,3 MHz\nb,c,1 GHz\n", 3 * MEGAHERTZ),
        ("from,to,weight,unit\na,b,3,MHz\n", 3 * MEGAHERTZ),
        ("from,to,weight,length,unit\na,b,3,9,km\n", 3),
        ("from,to,weight (synapses)\na,b,3\n", 3),
        ("K/2π (MHz),a,b\na,0,3\nb,3,0\n", 3 * MEGAHERTZ),
        (",a,b\na,0,3 MHz\nb,3 MHz,0\n", 3 * MEGAHERTZ),
        (("0 3\n3 0\n", {"unit": "MHz"}), 3 * MEGAHERTZ),
    ],
)
def test_weights_have_units(load, given, weight):
    loaded = load(network=given)
    assert loaded.network[0, 1] == pytest.approx(weight)
    assert loaded.network[0, 1] / loaded.units["network"].size == pytest.approx(3)
    assert not loaded.warnings


@pytest.mark.parametrize(
    ("key", "given", "message"),
    [
        ("network", ("a b 1\n", {"unit": "km"}), "'km' is not a unit of weights"),
        ("lags", "from,to,lag (ms)\na,b,1\n", "'ms' is not a unit of lags"),
        ("lengths", "from,to,length (Hz)\na,b,1\n", "'Hz' is not a unit of lengths"),
        ("lengths", "from,to,length\na,b,1 km\nb,c,2 ms\n", "mixes km and ms"),
        ("lengths", "from,to,weight,length\na,b,1,far\nb,c,1,near\n", "row 2: 'far'"),
        ("lengths", "a b -1\n", "not negative"),
        ("target", "1 nan 0\n0 1 0\n0 0 1\n", "row 1: 'nan'"),
    ],
)
def test_a_unit_or_number_of_the_wrong_kind_is_refused(load, key, given, message):
    with pytest.raises(InputError, match=message):
        load(**{key: given})


def test_a_unit_that_is_only_mentioned_is_warned_of(load):
    assert "mentions ms" in load(lengths="# delays in ms\n0 3\n3 0\n").warnings[0]
    assert "mentions MHz" in load(network="# in MHz\n0 3\n3 0\n").warnings[0]
    assert not load(network="# mails per day, 2 years\n0 3\n3 0\n").warnings
    mixed = load(frequencies="node,P (kW)\na,1\nb,-1\n", network="from,to,weight (MW)\na,b,3\n")
    assert "powers are not converted" in mixed.warnings[0]


@pytest.mark.parametrize(
    ("text", "lengths", "unit"),
    [
        ("from,to,weight,length\na,b,1,1.5 km\nb,c,1,200 m\n", [1.5, 0.2], "km"),
        ("length,from,to\n1.5 km,a,b\n200 m,b,c\n", [1.5, 0.2], "km"),
        ("delay（ms）,a,b,c\na,0,12,0\nb,12,0,4\nc,0,4,0\n", [0.012, 0.004], "ms"),
        ("a b 1.5 km\nb c 200 m\n", [1.5, 0.2], "km"),
        ("from,to,length,unit\na,b,15,mm\nb,c,2,cm\n", [15, 20], "mm"),
        ("from,to,delay (ms)\na,b,12\nb,c,4\n", [0.012, 0.004], "ms"),
        ("from,to,delay_us\na,b,12\nb,c,4\n", [12e-6, 4e-6], "us"),
        ("from,to,dist_min\na,b,12\nb,c,4\n", [12, 4], ""),
        ("from,to,length (rods)\na,b,12\nb,c,4\n", [12, 4], ""),
        ("id,from,to,km\n1,2h,3h,12\n2,3h,4h,4\n", [12, 4], "km"),
    ],
)
def test_lengths_keep_one_unit_and_times_become_seconds(load, text, lengths, unit):
    loaded = load(lengths=text)
    assert [loaded.lengths[0, 1], loaded.lengths[1, 2]] == pytest.approx(lengths)
    assert loaded.labels in (("a", "b", "c"), ("2h", "3h", "4h"))
    assert (loaded.units["lengths"].symbol, loaded.lengths_are_delays) == (unit, unit[-1:] == "s")


def test_a_speed_with_a_unit_needs_lengths_with_one(load):
    speed, unit = parse_quantity("18 km/h", "length/s")
    assert (speed, as_text(speed, unit)) == (pytest.approx(5), "18 km/h")
    assert load(lengths="from,to,mm\na,b,12\n").bare_speed(speed) == pytest.approx(5000)
    with pytest.raises(InputError, match="`unit: mm`"):
        load(lengths="0 3\n3 0\n").bare_speed(speed)


def test_a_power_is_a_rate_only_in_the_unit_of_the_frequencies():
    assert parse_quantity("300 MW", "rad/s", parse_unit("MW"))[0] == 300
    with pytest.raises(ValueError, match="not a number"):
        parse_quantity("0.3 GW", "rad/s", parse_unit("MW"))


@pytest.mark.parametrize(
    "given",
    [
        "from,to,km\na,b,0\nb,c,3\n",
        "from,to,km\na,b,0\nb,c,3\na,c,\n",
        "0 0 NaN\n0 0 3\ninf 3 -\n",
        ("0 0 nan\nnan 0 3\nnan nan 0\n", {"directed": False}),
        np.array([[np.nan, 0, np.nan], [0, 0, 3], [np.inf, 3, 0]]),
        nx.Graph([("a", "b", {"km": 0}), ("b", "c", {"km": 3})]),
    ],
)
def test_a_length_of_0_differs_from_none(load, given):
    loaded = load(lengths=given)
    assert loaded.lengths.data.tolist() == [3, 3]
    assert loaded.lacks("lengths", *PAIRS).tolist() == [False, True, False]
    assert loaded.lacks("lengths", *PAIRS[::-1]).tolist() == [False, True, False]
    assert loaded.gaps("lengths") == 2


def test_lags_may_differ_by_direction_and_a_listed_0_counts(load):
    loaded = load(lags=("from,to,lag (deg)\na,b,-90\nb,a,0\n", {"directed": True}))
    assert loaded.lags.toarray().tolist() == [[0, 0], [-math.pi / 2, 0]]
    assert "as degrees" in load(lags="a b 90\n").warnings[0]
    assert load(lags="a b 1\nb a 0\n").lags[0, 1] == 0


def test_the_diagonal_of_a_target_is_ignored(load):
    loaded = load(target="Inf -0.5 0.2\n-0.5 NaN 0\n0.2 0 1\n")
    assert loaded.target.toarray().tolist() == [[0, -0.5, 0.2], [-0.5, 0, 0], [0.2, 0, 0]]
    assert not loaded.warnings


def test_objects_keep_their_signs_units_and_gaps_as_files(tmp_path):
    inputs = {
        "network": {"data": [[0, -2, 0], [-2, 0, 1], [0, 1, 0]], "signed": True, "unit": "Hz"},
        "lengths": {"data": [[0, 0, np.nan], [0, 0, 3], [np.nan, 3, 0]], "unit": "ms"},
        "dampings": {"data": [1, 2, 3], "unit": "pu"},
    }
    saved = load_oscillators(**as_files(inputs, tmp_path))
    assert saved.network.data == pytest.approx(math.tau * np.array([-2, -2, 1, 1]))
    assert (saved.lengths.data.tolist(), saved.lengths_are_delays) == ([0.003, 0.003], True)
    assert saved.lacks("lengths", *PAIRS).tolist() == [False, True, False]
    assert saved.dampings.tolist() == [1, 2, 3]


def test_a_link_of_a_graph_without_a_length_does_not_get_0_as_a_file(tmp_path):
    graph = nx.Graph([("a", "b", {"km": 0}), ("a", "c", {}), ("b", "c", {"km": 3})])
    saved = load_oscillators(
        **as_files(
            {"network": {"data": graph, "weight_column": "none"}, "lengths": graph}, tmp_path
        )
    )
    assert saved.lacks("lengths", *PAIRS).tolist() == [False, True, False]


@pytest.mark.parametrize("unit", ["MHz", "MW", "rad/ns", "1/cm", "nm"])
def test_a_list_of_links_in_the_users_unit_reads_back(unit):
    matrix = np.array([[0, 3e6, 0], [3e6, 0, 0], [0, 0, 0]])
    Path("k.csv").write_bytes(coupling_bytes(matrix, "abc", ".csv", "edges", parse_unit(unit)))
    assert len(Path("k.csv").read_text().splitlines()) == 3
    loaded = load_oscillators({"a": 1, "b": 2, "c": 3}, network="k.csv")
    assert loaded.network.toarray() == pytest.approx(matrix, rel=1e-15)
    assert loaded.units["network"].symbol == ("rad/s" if unit == "nm" else unit)

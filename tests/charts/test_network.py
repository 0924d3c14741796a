"""A network with its links coloured by a value."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist

import kuratui
from kuratui.charts.description import Axis, Figure
from kuratui.charts.image.export import export_figure
from kuratui.charts.network import network_chart, stress_figure
from kuratui.charts.node_positions import node_positions
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.charts.terminal.look import Look
from tests.theory.samples import chain, lattice


def ends_of(weights):
    return sparse.triu(weights).nonzero()


def chart_of(values, **keys):
    size = len(values) + 1
    return network_chart(
        "a", size, *ends_of(chain(size)), np.array(values), Axis("load", 0), **keys
    )


def test_a_lattice_unfolds_and_always_in_the_same_way():
    positions = node_positions(144, *ends_of(lattice(12)))
    assert np.corrcoef(pdist(positions), pdist(np.argwhere(np.ones((12, 12)))))[0, 1] > 0.99
    assert np.array_equal(positions, node_positions(144, *ends_of(lattice(12))))


def test_parts_and_twins_keep_apart():
    star = np.zeros((9, 9))
    star[0, 1:] = 1
    parts = [lattice(4), star, 1 - np.eye(12), chain(3), chain(2), [[0]], [[0]]]
    links = sparse.csr_array(sparse.block_diag(parts))
    links.eliminate_zeros()
    assert pdist(node_positions(links.shape[0], *ends_of(links))).min() > 0.2


@pytest.mark.parametrize("look", [Look(), Look(colors="none"), Look(ascii=True)])
@pytest.mark.parametrize(("width", "height"), [(1, 1), (12, 4), (70, 16)])
def test_it_fits_its_box_whatever_the_names(look, width, height):
    chart = chart_of([0.1, np.nan, 1], labels=["東京", "\x1b[2J", "x" * 99, "[b]"], note="n " * 99)
    lines = draw_chart(chart, width, height, look)
    assert len(lines) == height
    assert all(line.cell_len <= width and "\x1b" not in line.plain for line in lines)
    assert not look.ascii or all(line.plain.isascii() for line in lines)


def test_the_highest_link_stands_out_between_its_names():
    chart = chart_of([0.05, 1, 0.05], labels=["P", "Q", "R", "S"], marked=[3])
    picture = draw_chart(chart, 60, 5, Look(ascii=True))[1:]
    columns = {
        c: [i for line in picture for i, x in enumerate(line.plain) if x == c] for c in "QR#@"
    }
    low, high = sorted(columns["Q"] + columns["R"])
    assert len(columns["#"]) > 10
    assert all(low - 2 <= column <= high for column in columns["#"])
    assert len(columns["@"]) == 1


def test_a_dense_network_keeps_its_top_links_and_says_so():
    sources, targets = np.triu_indices(90, 1)
    values = np.random.default_rng(0).random(len(sources))
    chart = network_chart("", 90, sources, targets, values, Axis())
    assert np.array_equal(chart.graph.values, np.sort(values)[-3000:])
    assert "3,000 of 4,005" in chart.note


def test_an_image_has_a_line_for_each_link_in_the_colour_of_its_value(tmp_path):
    chart = chart_of([0.2, 1, 0.2], labels=["$a", "b$", "\\c", "d"])
    export_figure(Figure("", (chart,)), tmp_path / "links.svg")
    links = ElementTree.parse(tmp_path / "links.svg").find(".//*[@id='LineCollection_1']")
    low, also_low, high = (line.get("style") for line in links)
    assert low == also_low != high


def test_the_title_of_a_stress_tells_a_near_miss_and_an_unstable_state():
    def title(omega, weights):
        return stress_figure(kuratui.stress(omega, network=np.array(weights))).charts[0].title

    # A pair locks while its detuning is less than twice its weight.
    assert title([-1, 1], [[0, 0.9996], [0.9996, 0]]) == "Not locked: the margin is 0.9996"
    assert title([-1, 1], [[0, 2], [2, 0]]) == "Locked, with a margin of 2"
    found = kuratui.stress([-1, 1], network=2 - 2 * np.eye(2))
    assert "unstable" in stress_figure(replace(found, stable=False)).charts[0].title

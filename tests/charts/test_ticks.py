from decimal import Decimal

import numpy as np
import pytest

from kuratui.charts.description import Axis, Chart, Mark, Series
from kuratui.charts.scales import Scale, chart_scales, fit_scale
from kuratui.charts.ticks import caption, choose_ticks


def labels(scale, cells=50, data=()):
    return " ".join(choose_ticks(scale, cells, 8, side_by_side=True, data=data).labels)


@pytest.mark.parametrize(
    ("scale", "expected"),
    [
        (Scale(0, 2), "0 0.5 1 1.5 2"),
        (Scale(0.1, 0.7), "0.1 0.2 0.3 0.4 0.5 0.6 0.7"),
        (Scale(-3.3, 3.1), "−2 0 2"),
        (Scale(0, 4e-7), "0 1e−7 2e−7 3e−7 4e−7"),
        (Scale(2e14 - 1e9, 2e14 + 1e9), "−1e9 −5e8 0 5e8 1e9"),
        (Scale(1, 1e4, log=True), "1 10 100 1000 10000"),
        (Scale(10, 200, log=True), "10 20 50 100 200"),
        (Scale(5.5, 9.5, log=True), "6 7 8 9"),
    ],
)
def test_ticks_are_round_and_short(scale, expected):
    assert labels(scale) == expected


def test_network_sizes_are_ticked_at_powers_of_two():
    sizes = 2.0 ** np.arange(4, 13)
    assert labels(Scale(16, 4096, log=True), data=[sizes]) == "16 64 256 1024 4096"


def test_the_caption_names_the_offset():
    assert caption("Ω", Scale(2e14 - 1e9, 2e14 + 1e9)) == "Ω − 2e14"
    assert caption("Ω", Scale(-1000.01, -999.99)) == "Ω + 1000"
    assert caption("r", Scale(0.9, 1.0)) == "r"


def test_labels_and_caption_give_back_the_value_at_any_magnitude():
    random = np.random.default_rng(0)
    for _ in range(300):
        low = random.normal() * 10 ** random.uniform(-20, 20)
        scale = Scale(low, low + abs(low) * 10 ** random.uniform(-11, 3))
        ticks = choose_ticks(scale, int(random.integers(4, 150)), 3, side_by_side=False)
        offset = -Decimal(caption("x", scale)[1:].replace("−", "-").replace(" ", "") or 0)
        assert len(ticks.values) >= 2
        for value, label in zip(ticks.values, ticks.labels, strict=True):
            assert float(Decimal(label.replace("−", "-")) + offset) == value
            assert -1e-4 < scale.fraction(value) < 1 + 1e-4
            assert len(label) <= 11


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("value", [0.0, 1.0, -3.0, 1e-320, 1e308, np.nan, np.inf])
@pytest.mark.parametrize("ends", [(None, None), (2, None), (None, -2), (1, 1), (5, 4)])
def test_a_scale_always_has_a_finite_positive_span(value, ends, log):
    scale = fit_scale(Axis("", *ends, log), [np.full(3, value)])
    assert 0 < scale.high - scale.low < np.inf
    assert scale.low > 0 or not log


def test_free_ends_reach_errors_and_near_marks_but_not_hidden_points_or_far_marks():
    series = Series("", np.array([0.0, 1, 9]), np.array([1.0, 2, 99]), np.array([0.5, 0, 0]))
    marks = (Mark("near", 2.5, "y"), Mark("far", -50, "y"))
    x, y = chart_scales(Chart("", Axis(high=2), Axis(), (series,), marks), 0, 0)
    assert (x, y) == (Scale(0, 2), Scale(0.5, 2.5))

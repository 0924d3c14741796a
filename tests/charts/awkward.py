"""Random charts with the numbers and texts that are hardest to draw."""

import numpy as np

from kuratui.charts.description import Axis, Chart, Heatmap, Mark, Series


def awkward_chart(random):
    def pick(*options):
        return options[random.integers(len(options))]

    def values(count):
        drawn = random.normal(size=count) * pick(0, 1, 1, 1e-7, 1e9, 1e290) + pick(0, 0, 1, 2e14)
        drawn[random.random(count) < pick(0, 0, 0.2, 1)] = pick(np.nan, np.inf)
        return drawn

    def words():
        return pick(
            "", "r̄", "mean θ̇", "日本語" * 9, "[bold]x[/]", "a\x1b[2J\nb", "$_", "so long " * 12
        )

    def axis():
        return Axis(words(), pick(None, None, 0, -1), pick(None, None, 1), pick(False, False, True))

    def series():
        count = pick(0, 1, 2, 9, 300)
        style = pick("line", "dashed", "points", "line+points", "bars")
        x = np.arange(count) / 4 if style == "bars" else values(count)
        error = pick(None, np.abs(values(count)))
        return Series(words(), x, values(count), error, style, pick(None, 0, 1, 12))

    rows, columns = pick((0, 0), (1, 1), (3, 7), (90, 70))
    grid = values(rows * columns).reshape(rows, columns)
    heatmap = Heatmap(np.arange(columns) ** 2.0, np.arange(rows) + 0.5, grid, axis())
    return Chart(
        words(),
        axis(),
        axis(),
        tuple(series() for _ in range(pick(0, 1, 2, 5))),
        tuple(Mark(words(), values(1)[0], pick("x", "y")) for _ in range(pick(0, 1, 3))),
        pick(None, None, heatmap),
        words(),
        pick(False, False, True),
    )

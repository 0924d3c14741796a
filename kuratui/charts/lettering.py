"""Panel letters and the legend entries of marks, in terminals and images alike."""

from dataclasses import replace

from kuratui.charts.description import Chart, Figure, Mark
from kuratui.charts.scales import Scale


def mark_pattern(chart: Chart, mark: Mark) -> int:
    """The number of a mark's line pattern: one for each label."""
    return list(dict.fromkeys(other.label for other in chart.marks)).index(mark.label)


def mark_entries(chart: Chart, x: Scale, y: Scale) -> list[tuple[str, Mark]]:
    """The text of each entry, with a mark to draw as its sample: neutral if slots differ."""
    entries = []
    for label in dict.fromkeys(mark.label for mark in chart.marks if mark.label):
        marks = [mark for mark in chart.marks if mark.label == label]
        seen = any((x if mark.axis == "x" else y).holds(mark.value) for mark in marks)
        one_slot = len({mark.slot for mark in marks}) == 1
        sample = marks[0] if one_slot else replace(marks[0], slot=None)
        entries.append((label if seen else f"{label} (off scale)", sample))
    return entries


def panel_titles(figure: Figure) -> list[str]:
    """Titles that start with (a), (b) and so on, unless the panel is alone."""
    if len(figure.charts) == 1:
        return [figure.charts[0].title]
    return [
        f"({chr(ord('a') + index % 26) * (index // 26 + 1)}) {chart.title}".rstrip()
        for index, chart in enumerate(figure.charts)
    ]

"""Which panes are on screen, and where."""

from dataclasses import dataclass, replace

from textual.geometry import Region

# By their keys: 1 to 9, g and 0.
ORDER = (
    *("live", "histogram", "phases", "frequencies", "matrix"),
    *("sweep", "loop", "map", "oscillators", "links", "settings"),
)
# These are of little use without their cursor, so they open with it.
_POINTED = ("map", "oscillators", "links")
_FIRST = ("settings", "live", "histogram")
_LARGE_WIDTH, _LARGE_HEIGHT = 150, 38
_TALL_HEIGHT = 34
_SMALL_WIDTH, _SMALL_HEIGHT = 56, 16
_SETTINGS_HEIGHT = 27


@dataclass(frozen=True)
class Layout:
    """`current` is the pane that keys act on. `extra` is the last one chosen beyond the first."""

    current: str = "live"
    extra: str = "sweep"
    filled: bool = False
    # Whether the arrows and Enter go to the current pane, and not to the settings.
    pointing: bool = False

    def showing(self, name: str) -> "Layout":
        extra = self.extra if name in (*_FIRST, "phases") else name
        return replace(self, current=name, extra=extra, pointing=name in _POINTED)

    def regions(self, width: int, height: int) -> dict[str, Region]:
        """In the order of drawing."""
        whole, current = Region(0, 0, width, height), self.current
        if self.filled or width < _SMALL_WIDTH:
            return {current: whole}
        if width >= _LARGE_WIDTH and height >= _LARGE_HEIGHT:
            left, right = whole.split_vertical(44)
            settings, circle = left.split_horizontal(min(_SETTINGS_HEIGHT, height - 15))
            live, below = right.split_horizontal(height * 7 // 16)
            histogram, extra = below.split_vertical(below.width * 9 // 20)
            fixed = {"settings": settings, "histogram": histogram, "live": live, "phases": circle}
            if current != "histogram" and self.extra == "links":
                # The drawing and its list need the histogram's room too.
                del fixed["histogram"]
                extra = below
            return fixed | {self.extra: extra}
        if current == "links" and height >= _SMALL_HEIGHT:
            # What a cut does shows in r(t), so that stays in sight in place of the settings.
            live, below = whole.split_horizontal(max(height // 3, 9))
            return {"live": live, current: below}
        settings, right = whole.split_vertical(min(max(width * 3 // 10, 28), 40))
        if height < _SMALL_HEIGHT or (current not in _FIRST and height < _TALL_HEIGHT):
            return {"settings": settings, "live" if current == "settings" else current: right}
        if current in _FIRST:
            live, below = right.split_horizontal(height // 2 + 1)
            return {"settings": settings, "histogram": below, "live": live}
        live, below = right.split_horizontal(height // 3)
        return {"settings": settings, "live": live, current: below}

"""The presets that come with kuratui."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def bundled_presets() -> dict[str, Path]:
    """By name, figures first. A wheel has them inside the package, a checkout beside it."""
    folder = _PACKAGE / "presets"
    paths = (folder if folder.is_dir() else _PACKAGE.parent / "presets").glob("*.yaml")
    ordered = sorted(paths, key=lambda path: (not path.stem.startswith("fig"), path.stem))
    return {path.stem: path for path in ordered}

"""The presets that come with kuratui."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

# What `all` stands for.
PAPER_PRESETS = (*(f"fig{n}" for n in (1, 2, 3, 4, 5, 6, "S1", "S2", "S3")), "distributions")


def bundled_presets() -> dict[str, Path]:
    """By name, the paper's first. A wheel has them inside the package, a checkout beside it."""
    folder = _PACKAGE / "presets"
    paths = (folder if folder.is_dir() else _PACKAGE.parent / "presets").glob("*.yaml")
    found = {path.stem: path for path in sorted(paths)}
    return {name: found[name] for name in (*PAPER_PRESETS, *found) if name in found}

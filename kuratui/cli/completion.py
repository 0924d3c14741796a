"""What the Tab key offers. Where these offer nothing, the shell completes file names."""

from pathlib import Path

from kuratui.studies.bundled import bundled_presets


def bundled_names(incomplete: str) -> list[str]:
    return [name for name in bundled_presets() if name.startswith(incomplete)]


def preset_names(incomplete: str) -> list[str]:
    """An offer hides the shell's own, so the user's presets must be among ours."""
    names = bundled_names(incomplete)
    return names and names + _here(incomplete, ("*.yaml", "*.yml"))


def presets_to_run(incomplete: str) -> list[str]:
    return preset_names(incomplete) + ["all"] * "all".startswith(incomplete)


def run_names(incomplete: str) -> list[str]:
    """The presets that have a folder under results/, found without opening any."""
    folders = (path.parent.name for path in Path("results").glob("*-????????/run.json"))
    names = sorted({name.rpartition("-")[0] for name in folders if name.isprintable()})
    names = [name for name in names if name.startswith(incomplete)]
    return names and names + [name for name in _here(incomplete, ("*",)) if Path(name).is_dir()]


def _here(incomplete: str, patterns: tuple[str, ...]) -> list[str]:
    names = (path.name for pattern in patterns for path in Path().glob(pattern))
    return sorted(name for name in names if name.startswith(incomplete) and name.isprintable())

"""What `kuratui design` says besides its table: the JSON, and how to run the written file."""

import dataclasses
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kuratui.cli.flags import COMMAND_LINE
from kuratui.cli.reading import Inputs
from kuratui.designing.advice import verdict
from kuratui.designing.answer import Design
from kuratui.designing.request import Request
from kuratui.inputs.oscillators import own_network

_WHICH_FILE = ("file", "variable", "encoding")
_SETTINGS = ("budget", "error", "realizations", "seed", "k_lower_bound", "k_c", "k_given")
_SETTINGS_OF_CHOICE = ("dynamics", "starts_locked", "theory_note", "target_r", "least_budget")


def design_json(found: Design, request: Request, out: Path | None) -> str:
    keys: dict[str, Any] = {
        "locks": found.locks,
        **dataclasses.asdict(found.chosen),
        "method": request.method,
        **{key: getattr(found, key) for key in (*_SETTINGS, *_SETTINGS_OF_CHOICE)},
        "verdict": list(map(COMMAND_LINE.spell, verdict(found, request.problem))),
        "n": request.problem.n,
        "unit": request.problem.base_unit,
        "out": out and str(out),
        "rows": list(map(dataclasses.asdict, found.rows)),
    }
    return json.dumps(keys, allow_nan=False)


def written_lines(
    found: Design, request: Request, out: Path, layout: str | None, inputs: Inputs
) -> Iterator[str]:
    chosen, unit = found.chosen, request.problem.unit
    if chosen.unmet:
        yield f"Warning: wrote {out} ({chosen.title}), which does NOT meet the demands."
    elif not (found.locks or found.by_runs):
        yield f"Warning: wrote {out} ({chosen.title}), which does NOT lock at this budget."
    elif layout == "edges":
        yield f"Wrote {out}: a row for each link, with its weight in {unit.symbol}."
    else:
        yield f"Wrote {out}: K_ij in {request.problem.base_unit}, the pull of column j on row i."
    files = {"frequencies": inputs.frequencies, **inputs.others}
    holder = files.get("network", inputs.frequencies)
    if case := own_network({key: holder[key] for key in _WHICH_FILE if key in holder}):
        files.setdefault("network", case)
    # Read from the file, a power law would take other steps, and so meet other noise.
    as_power = found.by_runs and chosen.p is not None and request.follows_its_files
    if not as_power:
        files["network"] = {"file": str(out)}
        if case and request.problem.oscillators.lags is not None:
            files.setdefault("lags", case)
    files.pop("costs", None)
    preset = {key: given if len(given) > 1 else given["file"] for key, given in files.items()}
    preset["p"] = chosen.p if as_power else 0
    preset |= request.at(found.budget).keys(chosen.t_end, None if as_power else found.matrix)
    preset |= {"realizations": found.realizations, "seed": found.seed}
    yield "To get the same r from random phases, save this here as a preset for kuratui run:"
    for key, value in preset.items():
        yield f"  {key}: {json.dumps(value, ensure_ascii=False)}"

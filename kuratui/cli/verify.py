"""`kuratui verify`."""

import contextlib
import json as json_format
import math
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from kuratui.cli.failures import stop_on_signals
from kuratui.cli.options import Json, Workers
from kuratui.cli.output import encodable, show_line
from kuratui.cli.progress import progress_display

if TYPE_CHECKING:
    from kuratui.paper.judging import Claim


def verify(
    workers: Workers = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Tiny networks: tries the command, judges nothing.")
    ] = False,
    json: Json = False,
) -> None:
    """Measure each claim of the paper afresh, and say whether we agree."""
    from kuratui.errors import Cancelled
    from kuratui.paper import SECTIONS
    from kuratui.paper.ensembles import Ensembles
    from kuratui.running.pool import Threads

    claims: list[tuple[str, Claim]] = []
    with (
        stop_on_signals() as stop,
        progress_display() as report,
        contextlib.closing(Threads(workers)) as pool,
    ):
        for index, (place, measure) in enumerate(SECTIONS.items()):
            report(f"measuring {place}", index / len(SECTIONS))
            for claim in measure(Ensembles(pool, stop, quick)):
                claims.append((place, claim))
                if stop.is_set():
                    raise Cancelled
    (_print_json if json else _print_table)(claims, quick)


def _print_json(claims: list[tuple[str, "Claim"]], quick: bool) -> None:
    from kuratui.paper.judging import CRITERIA

    rows = [
        {
            "place": place,
            "claim": claim.statement,
            "paper": claim.paper.text,
            "ours": None if math.isnan(claim.ours.value) else claim.ours.value,
            "error": None if math.isnan(claim.ours.error) else claim.ours.error,
            "verdict": claim.verdict,
        }
        for place, claim in claims
    ]
    show_line(json_format.dumps({"quick": quick, "criteria": CRITERIA, "claims": rows}, indent=1))


def _print_table(claims: list[tuple[str, "Claim"]], quick: bool) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from kuratui.paper.judging import CRITERIA

    table = Table("claim", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in ("paper", "ours", "verdict"):
        table.add_column(name, no_wrap=True)
    for index, (place, claim) in enumerate(claims):
        if index == 0 or place != claims[index - 1][0]:
            table.add_section()
            table.add_row(Text(place, "bold"))
        cells = (claim.statement, claim.paper.text, str(claim.ours))
        verdict = Text(claim.verdict, "green" if claim.verdict == "agrees" else "bold yellow")
        table.add_row(*(Text(encodable(cell, sys.stdout)) for cell in cells), verdict)
    Console(width=None if sys.stdout.isatty() else 160).print(table)

    agreeing = sum(claim.verdict == "agrees" for _, claim in claims)
    show_line(f"\n{agreeing} of {len(claims)} agree. An error is one standard error. Criteria:")
    for criterion in CRITERIA:
        show_line(f"  {criterion}")
    if quick:
        show_line("QUICK: these networks are too small to judge the paper by.")

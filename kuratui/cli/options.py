"""Options that several commands share."""

from typing import Annotated

import typer

from kuratui import limits

Workers = Annotated[
    int | None,
    typer.Option(
        min=1, max=limits.WORKERS, metavar="N", help="Threads. Default: the cores granted to us."
    ),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a preset key, or STUDY.KEY, with a YAML value. May be repeated.",
    ),
]
Ascii = Annotated[bool, typer.Option("--ascii", help="Draw with ASCII characters only.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]

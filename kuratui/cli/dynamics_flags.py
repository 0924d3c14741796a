"""The flags of the dynamics and of a generated network, which `design` and `stress` share."""

from typing import Annotated

import typer

from kuratui.model.choices import TOPOLOGIES

Noise = Annotated[
    str | None,
    typer.Option(
        metavar="D",
        help="A free phase spreads with variance 2Dt. In rad^2/s, or as half the line width: "
        "2MHz is 2 pi x 2e6 rad^2/s.",
    ),
]
Inertia = Annotated[
    str | None, typer.Option(metavar="TIME", help="Every oscillator's inertia, in s or like 50ms.")
]
Delay = Annotated[
    str | None, typer.Option(metavar="TIME", help="Every link's delay, in s or like 1ns.")
]
Speed = Annotated[
    str | None,
    typer.Option(
        metavar="V",
        help="A link's delay grows by its length over this: in the unit of --lengths per second, "
        "or like 5m/s.",
    ),
]
Topology = Annotated[
    str | None,
    typer.Option(metavar="NAME", help=f"Generate the network: {', '.join(TOPOLOGIES)}."),
]
Degree = Annotated[
    float | None, typer.Option(metavar="D", help="The mean degree of a generated network.")
]
Rewire = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="The share of a small world's links that are rewired."),
]

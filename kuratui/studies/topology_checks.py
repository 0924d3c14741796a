"""What is wrong with a study's generated networks, found before any work."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from kuratui import limits
from kuratui.errors import Message, Option
from kuratui.inputs.oscillators import Oscillators, weightless_link_warning
from kuratui.model.choices import ALL_PAIRS
from kuratui.model.topologies import degree_problem, expected_links, graph
from kuratui.studies.settings import Settings
from kuratui.studies.validation import BadKey, require_within

# The others are connected by construction.
_MAY_FALL_APART = ("random", "small_world")
# About a second's worth, where setting up a graph costs as much as this many links.
_LINKS_TO_INSPECT, _LINKS_FOR_OVERHEAD = 10_000_000, 5_000


def check_topologies(settings: Settings, data: Oscillators, sizes: tuple[int, ...]) -> None:
    """Raise BadKey for a graph that cannot exist, or that contradicts the data."""
    generated = [topology for topology in settings.topology if topology != ALL_PAIRS]
    if generated and data.network is not None:
        raise BadKey(("topology",), "your network decides this already. Keep one of the two keys.")
    for topology, degree in itertools.product(generated, settings.degree):
        if problem := degree_problem(topology, min(sizes), degree):
            raise BadKey(("degree",), problem)
        links, fix = (
            expected_links(topology, max(sizes), degree),
            Message("Lower degree or ", Option("n"), "."),
        )
        require_within("degree", links, limits.LINKS, "links", fix)


def graph_warnings(settings: Settings, data: Oscillators, sizes: tuple[int, ...]) -> Iterator[str]:
    """These build graphs: those of every realization, or of the first ones if that takes long."""
    for topology in settings.topology:
        if topology != ALL_PAIRS and data.frequencies is not None and max(settings.p) > 0:
            degree, rewire = min(settings.degree), settings.rewire[0]
            first = graph(topology, sizes[0], degree, rewire, settings.seed, 0)
            if warning := weightless_link_warning(replace(data, network=first)):
                yield Message(f"{topology} graph of the first realization: ", warning)
        if topology in _MAY_FALL_APART:
            yield from _falling_apart(topology, settings, sizes)


def _falling_apart(topology: str, settings: Settings, sizes: tuple[int, ...]) -> Iterator[str]:
    from scipy.sparse.csgraph import connected_components

    rewires = settings.rewire if topology == "small_world" else (0,)
    shapes = list(itertools.product(sizes, settings.degree, rewires))
    cost = sum(n * degree + _LINKS_FOR_OVERHEAD for n, degree, _ in shapes)
    realizations = min(settings.realizations, max(1, int(_LINKS_TO_INSPECT / cost)))
    broken = [
        degree
        for (n, degree, rewire), index in itertools.product(shapes, range(realizations))
        if connected_components(graph(topology, n, degree, rewire, settings.seed, index))[0] > 1
    ]
    if broken:
        which = "" if realizations == settings.realizations else "the first "
        degrees = f", at degrees up to {max(broken):g}" if len(settings.degree) > 1 else ""
        yield (
            f"{len(broken):,} of {which}{len(shapes) * realizations:,} {topology} graphs fall "
            f"apart into separate components{degrees}. They are run as they are, but no budget "
            "can lock all of such a graph. A higher degree joins them."
        )

"""GML, through the parser of NetworkX."""

import re

from kuratui.inputs.formats.attributed import AttributedGraph, from_networkx
from kuratui.inputs.formats.format import File, Format, damage_reported, optional_library, starts

# Comments and keys such as Creator may come first, on lines of their own or not.
_START = (
    r'(?:\s*+(?:(?!graph\b)[A-Za-z]\w*+\s++(?:"[^"]*+"|[\d.]++(?=\s))'
    r"|(?:#|Creator|Version|[Cc]omment).*+\n))*+\s*+graph\s*\["
)
_STRING_OR_EXPONENT = re.compile(r'"[^"]*"|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d)')


def _read(file: File) -> AttributedGraph:
    networkx = optional_library("networkx", "GML", file.source)
    # NetworkX would take 1e-05 for a 1 and an attribute e, and refuse parallel edges.
    text = _STRING_OR_EXPONENT.sub(lambda found: found[0] + (".0" if found[1] else ""), file.text)
    if not re.search(r"\bmultigraph\s+1\b", text):
        text = re.sub(rf"\A{_START}", r"\g<0> multigraph 1 ", text)
    with damage_reported(file.source):
        return from_networkx(networkx.parse_gml(text, label=None), has_made_up_ids=True)


GML = Format("GML", starts(_START), _read, only_links=True)

"""Text formats that are no tables, told by how they start."""

import re

from kuratui.inputs.source import Source

MATRIX_MARKET = re.compile(r"\s*%%?MatrixMarket\b(.*)", re.IGNORECASE)
_START = 8192
_NETWORKS = {
    "Matrix Market": MATRIX_MARKET,
    "GraphML": re.compile(r"\s*<(?:\?xml|!|graphml)"),
    "GML": re.compile(r"(?:\s*(?:#|Creator|Version|[Cc]omment).*\n)*\s*graph\s*\["),
    "Pajek": re.compile(r"(?:\s*(?:%|\*network).*\n)*\s*\*vertices\s+\d", re.IGNORECASE),
    "adjacency list": re.compile(r"#.*\n# GMT .*\n#"),
}
# Each has how it starts, or else the extensions that alone tell it from a table.
_UNSUPPORTED = {
    "GEXF": (r"<.*<gexf", ""),
    "HTML": (r"(?i:<(?:!doctype html|html|table|div|style))", ""),
    "XML other than GraphML": (r"<(?:\?xml|\w+[ >])(?<!<graphml[ >])(?!.*graphml)", ""),
    "JSON with keys": (r"""\[?\s*\{\s*(?:"[^"\n]*"|'[^'\n]*'|\d+)\s*:""", ""),
    "Graphviz DOT": (r"(?:strict\s+)?(?:di)?graph\b[^\n\[]*\s*\{", ".dot .gv"),
    "LaTeX": (r"\\(?:begin|documentclass)", ""),
    "graph6": (r">>(?:graph|sparse)6<<", ".g6 .s6"),
    "UCINET DL": (r"(?i:dl[\s,]+n[rc]?\s*=)", ".dl"),
    "LEDA": (r"LEDA\.GRAPH", ""),
    "GDF": (r"nodedef>", ""),
    "DIMACS": (r"(?:c\b[^\n]*\n)*p (?:edge|sp|max|min|col) \d", ""),
    "a drawing of a graph": (r"[╙╟]──", ""),
    "Octave text with a sparse matrix or several variables": (
        r"(?=#).*(?:# type: (?:sparse|scalar struct|cell)|# type: .*\n# name: )",
        "",
    ),
    "Trivial Graph Format": ("", ".tgf"),
    "LGL": ("", ".lgl"),
    "Cytoscape SIF": ("", ".sif"),
    "Harwell-Boeing": (r"[^\n]*\n(?: +\d+){4,5} *\n[RPIC][SURZH][AE] ", ".hb .rb"),
}


def network_format(text: str) -> str | None:
    return next((name for name, start in _NETWORKS.items() if start.match(text[:_START])), None)


def refuse_unsupported(text: str, suffix: str, source: Source) -> None:
    top = text[:_START].lstrip()
    for name, (start, suffixes) in _UNSUPPORTED.items():
        if (start and re.match(start, top, re.DOTALL)) or suffix in suffixes.split():
            raise source.error(
                f"{name} is not supported. Save the data as CSV, or a network as GraphML."
            )

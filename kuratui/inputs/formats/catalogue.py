"""The table of formats. The first that fits a file reads it, or refuses it by name."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from kuratui.inputs.arrays import NamedArray
from kuratui.inputs.formats import (
    excel,
    gml,
    graphml,
    matlab,
    matpower,
    matrix_market,
    networkx_lists,
    numpy_files,
    packed,
    pajek,
    text_table,
)
from kuratui.inputs.formats.attributed import AttributedGraph
from kuratui.inputs.formats.format import File, Format, damage_reported, starts
from kuratui.inputs.graph import Graph
from kuratui.inputs.grid import Case
from kuratui.inputs.source import Source
from kuratui.inputs.tables.rows import Rows
from kuratui.inputs.text import read_bytes

Body: TypeAlias = Rows | NamedArray | AttributedGraph | Graph | Case


def _is_psse(file: File) -> object:
    """Its first line has a flag, the base power, perhaps a version, and a comment."""
    first = r"@!IC\b|[01][ ,]+\d+\.\d*[\d ,.]*(?:/|\n(?=(?s:.*)\n *0 */))"
    return starts(first)(file) or "END OF BUS DATA" in file.text


_UNPACK = "Unpack it first."
_CONVERT = "Convert it to a case with MATPOWER's {}, which also runs in Octave."
_BINARY = (
    numpy_files.NPY,
    excel.WORKBOOK,
    excel.OTHER_OFFICE_DOCUMENT,
    numpy_files.NPZ,
    matlab.MAT,
    Format("Pickle", starts(rb"\x80[\2-\5]"), advice="It can run code. Use numpy.save."),
    Format("Excel .xls", starts(rb"\xd0\xcf\x11\xe0"), advice="Save it as .xlsx."),
    Format("tar", starts(rb"(?s:.{257})ustar[\0 ]"), advice=_UNPACK),
    Format(
        "7z, RAR or Zstandard", starts(rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd"), advice=_UNPACK
    ),
    Format("HDF5", starts(rb"\x89HDF")),
    Format("netCDF", starts(rb"CDF[\x01\x02\x05]")),
    Format("PDF", starts(rb"%PDF-")),
    Format("Parquet", starts(rb"PAR1\x15")),
    Format("Feather", starts(rb"ARROW1\0")),
    Format("A data file of R", starts(rb"RD[AX]\d\n|X\n\0\0\0")),
    Format("SQLite", starts(rb"SQLite format")),
    Format("Stata", starts(rb"<stata_dta>")),
    Format("PNG or JPEG", starts(rb"\x89PNG|\xff\xd8\xff")),
)
_TEXT = (
    Format("GEXF", starts(r"(?s)<.*<gexf")),
    Format("HTML", starts(r"(?i:<(?:!doctype html|html|table|div|style))")),
    Format(
        "XML other than GraphML", starts(r"(?s)<(?:\?xml|\w+[ >])(?<!<graphml[ >])(?!.*graphml)")
    ),
    Format("JSON with keys", starts(r"""\[?\s*\{\s*(?:"[^"\n]*"|'[^'\n]*'|\d+)\s*:""")),
    Format("Graphviz DOT", starts(r"(?:strict\s+)?(?:di)?graph\b[^\n\[]*\s*\{", ".dot .gv")),
    Format("LaTeX", starts(r"\\(?:begin|documentclass)")),
    Format("graph6", starts(r">>(?:graph|sparse)6<<", ".g6 .s6")),
    Format("UCINET DL", starts(r"(?i:dl[\s,]+n[rc]?\s*=)", ".dl")),
    Format("LEDA", starts(r"LEDA\.GRAPH")),
    Format("GDF", starts(r"nodedef>")),
    Format("DIMACS", starts(r"(?:c\b[^\n]*\n)*p (?:edge|sp|max|min|col) \d")),
    Format("NetworkX's text drawing", starts(r"[╙╟]──")),
    Format(
        "Octave text with a sparse matrix or several variables",
        starts(r"(?s)(?=#).*(?:# type: (?:sparse|scalar struct|cell)|# type: .*\n# name: )"),
    ),
    Format("Trivial Graph Format", starts("", ".tgf")),
    Format("LGL", starts("", ".lgl")),
    Format("Cytoscape SIF", starts("", ".sif")),
    Format("Harwell-Boeing", starts(r".*\n(?: +\d+){4,5} *\n[RPIC][SURZH][AE] ", ".hb .rb")),
    Format("PSS/E RAW", _is_psse, advice=_CONVERT.format("psse2mpc")),
    Format(
        "IEEE CDF", starts(r"(?i)(?:.*\n){0,5}BUS DATA FOLLOWS"), advice=_CONVERT.format("cdf2mpc")
    ),
    matrix_market.MATRIX_MARKET,
    graphml.GRAPHML,
    gml.GML,
    pajek.PAJEK,
    networkx_lists.ADJACENCY_LIST,
    matpower.CASE,
    networkx_lists.EDGE_LIST,
    text_table.TABLE,
)
FORMATS = (*_BINARY, *_TEXT)


@dataclass(frozen=True)
class Content:
    body: Body
    name: str = ""
    """Of the file, once unpacked."""
    labels: list[str] | None = None
    """For the rows of a matrix, from another file of the same archive."""


def read_content(path: Path, source: Source) -> Content:
    file, labels = File(read_bytes(path), path.name, source), None
    with damage_reported(source):
        file = packed.decompressed(file)
        if file.members and not any(each.fits(file) for each in _BINARY):
            file, labels = packed.chosen_member(file)
        if binary := next((each for each in _BINARY if each.fits(file)), None):
            return Content(_read(binary, file), file.name, labels)
    found = next(each for each in _TEXT if each.fits(file))
    if file.source.options.variable is not None and not found.has_parts:
        raise source.error("it is no archive or workbook.", "Remove `variable`.")
    return Content(_read(found, file), file.name, labels)


def _read(found: Format, file: File) -> Body:
    source = file.source
    if found.read is None:
        raise source.error(f"{found.name} is not supported. {found.advice}")
    if found.only_links:
        file.require_links(found.name)
        source.decisions.append(found.name)
    body: Body = found.read(file)
    return body

"""Tables as programs print them: in brackets, in Markdown, or with the markers of R and pandas."""

import re
from dataclasses import replace
from itertools import pairwise

from kuratui.inputs.source import Source
from kuratui.inputs.tables.rows import Row, Rows, split_rows
from kuratui.inputs.tables.wrapped import as_one_column, unwrapped_matrix, unwrapped_values
from kuratui.inputs.text import MARKDOWN_FENCE

_MARKDOWN_RULE = re.compile(r"^[ \t]*\|?(?: ?:?-{2,}:? ?\|)+(?: ?:?-{2,}:?)?[ \t]*$", re.M)
_OUTER_PIPES = re.compile(r"^[ \t]*\||\|[ \t]*$", re.M)
_R_POSITION = re.compile(r"^ *\[\d+\](?= +\S)", re.M)
_R_ROW_OR_COLUMN = re.compile(r"\[,(\d+)\]|\[(\d+),\]")
_PANDAS_FOOTER = re.compile(r"^(?:Name: (.*), )?dtype: \w+\s*\Z", re.M)
_COMMENT = re.compile(r"^[ \t]*[#%].*|(?<=[\s,;])[#%] .*", re.M)
NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:u?int|float|str_)\d*\(([^()]*)\)")
_LITERAL = re.compile(
    r"\s*(?:(?P<name>[\w.]+)\s*(?:=|<-)\s*)?"
    r"(?:(?:(?:np|numpy)\.)?(?:array|matrix)\((?P<array>\[.*\])(?:,\s*dtype=[\w.]+)?\)"
    r"|c?(?P<plain>[\[({].*[\])}]))(?P<transposed>')?[;,\s]*",
    re.S,
)
_STARTS_AS_LIST = re.compile(r"(?:\s*+[#%].*+)*+\s*+(?:[\w.]++\s*+(?:=|<-)\s*+)?[\w.]*+[\[({]")
_GROUP = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_ITEM = re.compile(r""""([^"]*)"|'([^']*)'|([^\s,]+)|(?<=,)(?=\s*,)""")
_PART = r"(?:-?[\d.]+(?:e[+-]\d+)?|'[^'\n]*')"
_FLAT_TUPLE = rf"\({_PART}(?:, ?{_PART})*,?\)"
_TUPLE = re.compile(
    rf"(?<![^\s,;|:])\((?:{_PART}|{_FLAT_TUPLE})(?:, ?(?:{_PART}|{_FLAT_TUPLE}))+\)(?![^\s,;|:])"
)


def table_of(text: str, source: Source) -> Rows:
    name = ""
    if "|" in text and _MARKDOWN_RULE.search(text):
        text = _OUTER_PIPES.sub("", _MARKDOWN_RULE.sub("#", text))
    if "[" in text:
        text = _R_ROW_OR_COLUMN.sub(r"\1\2", text)
        if _R_POSITION.match(text.lstrip("\n")):
            printed = split_rows(_R_POSITION.sub("", text), source)
            return as_one_column(printed, source)
    if "dtype: " in text[-200:] and (footer := _PANDAS_FOOTER.search(text)):
        text, name = text[: footer.start()], footer[1] or ""
    if any(bracket in text for bracket in "[({"):
        if split := _bracketed(text, source):
            return split
        if re.search(r"^\d*[ \t,;]*\(", text, re.M):
            text = with_tuples_quoted(text)
    unwrapped = unwrapped_matrix if source.is_per_link else unwrapped_values
    split = unwrapped(text, source) or split_rows(text, source)
    return replace(split, name=name)


def without_fences(text: str, source: Source) -> str:
    """Text that was copied from a chat or a README, with its lines where they were."""
    if "```" not in text and "~~~" not in text:
        return text
    pieces = MARKDOWN_FENCE.split(text)
    if len(pieces) > 3:
        raise source.error(
            "it holds several Markdown code blocks. Keep only the one with the data."
        )
    if len(pieces) == 3:
        source.decisions.append("only its Markdown code block read")
        return re.sub(r"(?m)^(?=.)", "# ", pieces[0]) + pieces[1]
    return "".join(pieces)


def with_tuples_quoted(text: str) -> str:
    """NetworkX names a lattice's nodes (0, 1), and does not quote them."""
    return text if '"' in text else _TUPLE.sub(r'"\g<0>"', text)


def _bracketed(text: str, source: Source) -> Rows | None:
    """A list or a list of rows, as Python, JSON, R, MATLAB and Mathematica write them."""
    if not _STARTS_AS_LIST.match(text):
        return None
    bare = NUMPY_SCALAR.sub(r"\1", _COMMENT.sub("", text))
    literal = _LITERAL.fullmatch(bare)
    if not literal:
        return None
    start, end = literal.span("array" if literal["array"] else "plain")
    groups = list(_GROUP.finditer(bare, start, end))
    skeleton = re.sub(r"[\s,]", "", _GROUP.sub("g", bare[start:end]))
    lines = [1 + bare.count("\n", 0, groups[0].start())] if groups else []
    for before, group in pairwise(groups):
        lines.append(lines[-1] + bare.count("\n", before.start(), group.start()))
    if skeleton == "g":
        rows, lines = _rows_of_one_list(groups[0][1], lines[0])
    # Without outer brackets, two on a line are the nodes of a link.
    elif re.fullmatch(r"[\[({]g+[\])}]", skeleton) or (
        set(skeleton) == {"g"} and len(set(lines)) == len(lines) and "," in groups[0][1]
    ):
        rows = [_items(group[1]) for group in groups]
    elif set(skeleton) <= set("[](){}g") and skeleton[0] != "g":
        raise source.error("its lists are nested too deeply. Give one list, or a list of rows.")
    else:
        return None
    if not rows or not all(rows):
        raise source.error("it holds an empty list. Fill it in.")
    if any("..." in row for row in rows):
        raise source.error("'...' stands for values that were left out. Save all of them.")
    if literal["transposed"] and len(set(map(len, rows))) == 1:
        rows, lines = list(zip(*rows, strict=True)), lines[:1] * len(rows[0])
    source.decisions.append("bracketed list")
    comments = tuple(comment.strip("#% ") for comment in _COMMENT.findall(text))
    return Rows(rows, lines, ",", comments, name=literal["name"] or "", has_no_header=True)


def _rows_of_one_list(inside: str, line: int) -> tuple[list[Row], list[int]]:
    """MATLAB parts rows by semicolons or line breaks. Other lists just run on."""
    inside = re.sub(r"\.\.\.\n", " ", inside)
    rows, lines = [], []
    for offset, content in enumerate(inside.split("\n")):
        for part in filter(str.strip, content.split(";")):
            rows.append(_items(part))
            lines.append(line + offset)
    runs_on = re.search(r",\s*\n", inside) or len(set(map(len, rows))) > 1
    if ";" in inside or not runs_on:
        return rows, lines
    items = [((cell,), at) for row, at in zip(rows, lines, strict=True) for cell in row]
    return [item for item, _ in items], [at for _, at in items]


def _items(inside: str) -> Row:
    return tuple("".join(found) for found in _ITEM.findall(inside))

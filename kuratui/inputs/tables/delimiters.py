"""What separates the cells of a text table, whatever its extension says."""

import re

from kuratui.inputs import cells
from kuratui.inputs.source import Source, quoted
from kuratui.inputs.units.symbols import parse_unit

_QUOTED = re.compile(r'"[^"]*"')
_WHOLE_OR_COMMA = re.compile(r"[+\-−]?[\d.]*\d(?:,\d+)?(?:[eE][+-]?\d+)?")


def detect_delimiter(
    texts: list[str], lines: list[int], comments: list[str], source: Source
) -> str | None:
    """None for a single column, and a space for any run of blanks."""
    sample = [_QUOTED.sub("q", content).strip(" ") for content in cells.typical(texts)]

    def in_most(mark: str) -> bool:
        return 2 * sum(mark in content for content in sample) > len(sample) or (
            len(sample) == 2 and mark in sample[-1]
        )

    if in_most("\t") and not in_most(",\t") and not in_most(";\t"):
        # Tabs that only line columns up come in runs of varying length, or mixed with spaces.
        counts = {content.count("\t") for content in sample}
        aligned = len(counts) > 1 and len({len(content.split()) for content in sample}) == 1
        return " " if aligned else "\t"
    for mark, others in ((";", "|,"), ("|", ",")):
        if in_most(mark):
            return next((o for o in others if _is_outer(o, mark, texts, sample, source)), mark)
    sample = [content.strip() for content in sample]
    has_commas = any("," in content for content in sample)
    if has_commas and _commas_separate(texts, lines, comments, source):
        return "," if in_most(",") else None
    if all(map(cells.is_number, sample)) and any(" " in content for content in sample):
        # 1 234,5 is one number, but 1 234 is taken for two.
        return None if has_commas or not all(" " in content for content in sample) else " "
    return " " if in_most(" ") else None


def _is_outer(other: str, mark: str, texts: list[str], sample: list[str], source: Source) -> bool:
    """Whether `other` parts the cells, and `mark` only stands inside some, as in a,1.5,380;220."""
    counts = {content.count(other) for content in sample}
    if len(counts) > 1 or 0 in counts:
        return False
    pieces = [cell.strip() for content in sample for cell in content.split(mark) if other in cell]
    joined = [piece.split(other) for piece in pieces if not cells.is_number(piece)]
    if not joined:
        return False
    tops = (_QUOTED.sub("q", content) for content in texts[: min(len(texts) - 1, 5)])
    headers = [top for top in tops if not any(map(cells.is_number, re.split(r"\s*[,;|]\s*", top)))]
    if any(top.count(mark) == sample[-1].count(mark) > 0 and other not in top for top in headers):
        return False
    if any(top.count(other) in counts and mark not in top for top in headers):
        return True
    if not all(any(map(cells.is_number, parts)) for parts in joined):
        return False
    if len({content.count(mark) for content in sample}) > 1:
        return True
    if any(top.count(mark) == sample[-1].count(mark) for top in headers):
        return False
    problem = f"in {quoted(texts[-1])}, either {mark!r} or {other!r} may separate the cells."
    raise source.error(problem, "Set `delimiter` to one of them.")


def _commas_separate(
    texts: list[str], lines: list[int], comments: list[str], source: Source
) -> bool:
    """Whether the comma in 1,5 is between two cells or inside a number."""
    if source.options.decimal:
        return source.options.decimal == "."
    sample = [content.split() for content in cells.typical(texts)]
    with_comma = [token for tokens in sample for token in tokens if "," in token]
    if not all(map(_WHOLE_OR_COMMA.fullmatch, with_comma)):
        return True
    if all(len(tokens) == 1 for tokens in sample):
        if source.is_per_link:
            return True
        return _commas_separate_pairs(texts, lines, comments, source)
    if all(cells.is_number(token) for tokens in sample for token in tokens):
        return False
    if len(with_comma) < len(sample) and len(set(map(len, sample))) == 1:
        return False
    # What is left reads "Bus 1,5": a name and a decimal, or a name with a space and a whole number.
    if len(set(map(len, sample))) > 1 or any("," in line for line in _above_data(texts)):
        return True
    if any(len(line.split()) == len(sample[0]) for line in _above_data(texts)):
        return False
    raise source.error(
        f"in {quoted(texts[-1])} the comma may separate cells or set off decimals.",
        "Set `delimiter: comma` or `delimiter: space`.",
        line=lines[-1],
    )


def _above_data(texts: list[str]) -> list[str]:
    """The line that would be the header: the last one before a line that ends in a number."""
    for index, content in enumerate(texts):
        if cells.is_number(re.split(r"[,\s]", content.strip())[-1]):
            return texts[max(index - 1, 0) : index]
    return []


def _is_unit_of_values(text: str) -> bool:
    unit = parse_unit(text)
    return unit is not None and (unit.dimension == "rate" or unit.symbol in ("rad", "deg", "nm"))


def _commas_separate_pairs(
    texts: list[str], lines: list[int], comments: list[str], source: Source
) -> bool:
    """Each line is one decimal number, or an id and a whole number."""
    above = _above_data(texts) or comments[-1:]
    names = [name.strip(' "') for name in _QUOTED.sub("q", above[0]).split(",")] if above else []
    # "Frequency, Hz" is the name of one column.
    has_unit = len(names) == 2 and _is_unit_of_values(names[1])
    if (
        (len(names) == 2 and not has_unit)
        or source.options.column == 2
        or source.options.label_column == 1
    ):
        return True
    pairs = [content.strip().partition(",") for content in texts[:1000]]
    pairs = [pair for pair in pairs if cells.is_number(pair[0])]
    ids = cells.integers([whole for whole, _, _ in pairs])
    could_be_ids = ids and len(set(ids)) == len(ids) and not any("-" in p[0] for p in pairs)
    if not could_be_ids or any(len(rest) > 1 and rest[0] == "0" for _, _, rest in pairs):
        return False
    if len(names) == 1 and len(cells.words(names[0])) == 1:
        if not _above_data(texts):
            source.warn(
                "its commas were taken for decimal marks, but may set off ids.",
                "Set `decimal: ','` or `delimiter: comma`.",
            )
        return False
    index = next(i for i in reversed(range(len(texts))) if "," in texts[i])
    raise source.error(
        f"{quoted(texts[index])} may be one number with a decimal comma, or two cells.",
        "Set `decimal: ','` or `delimiter: comma`.",
        line=lines[index],
    )

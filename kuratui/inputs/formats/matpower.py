"""A MATPOWER case in a .m file: its tables, after the statements that scale their columns.

A case is a MATLAB program, and the libraries that read it without MATLAB pass over any code that
changes its tables. The feeder cases need theirs, as they are given in kW and ohms.
"""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from kuratui.arrays import Floats
from kuratui.inputs.formats.format import File, Format
from kuratui.inputs.formats.matlab_expressions import Unknown, Workspace
from kuratui.inputs.grid import COLUMNS, USED_COLUMNS, Case
from kuratui.inputs.source import Source, quoted

_SAVE = "Run the case in MATLAB or Octave, and save it with MATPOWER's savecase."
_START = re.compile(
    r"^[ \t]*(?:(?:\w+\.)?(?:bus|gen|branch)[ \t]*=[ \t]*\[|function +mpc *=)", re.M
)
_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$", re.M | re.S)
# A quote right after a name or a bracket transposes it.
_NO_CODE = re.compile(r"""'(?<![\w)\]}.']')[^'\n]*'|"[^"\n]*"|\.\.\..*\n|%.*|#.*""")
_BRACKET, _BRACKET_OR_END = re.compile(r"[\[\](){}]"), re.compile(r"[\[\](){};,\n]")
_ASSIGNMENT = re.compile(r"([^=]*?)\s*(?<![~!<>])([-+*/^]?)=(?!=)\s*(.*)", re.S)
_TARGET = re.compile(rf"(?:\w+\.)?({'|'.join(COLUMNS)}|baseMVA)\s*(\(.*\))?", re.S)
_OPENS_BLOCK = ("if", "for", "parfor", "while", "switch", "try")
_RUNS_OTHER_CODE = ("eval", "evalc", "evalin", "assignin", "load", "run", "source")


def _fits(file: File) -> object:
    may_be = "branch" in file.text or "mpc" in file.text
    return may_be and _START.search(file.text)


def _read(file: File) -> Case:
    source, program = file.source, _Program()
    for line, statement in _statements(_code(file.text)):
        try:
            if not program.run(statement):
                break
        except Unknown as error:
            shown = quoted(" ".join(statement[:200].split()))
            raise source.error(f"{shown} {error}. {_SAVE}", line=line) from None
    return _case(program, source)


def _case(program: "_Program", source: Source) -> Case:
    tables = program.workspace.tables
    if not {"bus", "gen", "branch"} <= tables.keys():
        raise source.error(f"a MATPOWER case needs the tables bus, gen and branch. {_SAVE}")
    if program.scaled:
        source.decisions.append(f"{' and '.join(dict.fromkeys(program.scaled))} scaled as it says")
    return Case(tables, program.workspace.numbers.get("baseMVA"))


def _code(text: str) -> str:
    """Without comments and the insides of texts. A vertical tab marks where a line was joined."""

    if "%{" in text or "#{" in text:
        text = _BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    return _NO_CODE.sub(lambda found: {"%": "", "#": "", ".": "\v"}.get(found[0][0], "''"), text)


def _statements(code: str) -> Iterator[tuple[int, str]]:
    """Each with the line that it starts on."""
    start = at = depth = 0
    line = 1
    while at <= len(code):
        mark = (_BRACKET if depth else _BRACKET_OR_END).search(code, at)
        at = mark.end() if mark else len(code) + 1
        if mark and mark[0] not in ";,\n":
            depth = depth + 1 if mark[0] in "[({" else max(depth - 1, 0)
            continue
        if statement := code[start : at - 1].strip():
            yield line, statement
        line += code.count("\n", start, at) + code.count("\v", start, at)
        start = at


class _Program:
    """Follows what it can, and raises Unknown where anything else would change the grid."""

    def __init__(self) -> None:
        self.workspace = Workspace()
        self.scaled: list[str] = []
        self._structures = {"mpc"}
        # Of the blocks around a statement, which may or may not run.
        self._depth = 0
        self._may_have_returned = False

    def run(self, statement: str) -> bool:
        """False where the case's own function ends."""
        word = re.split(r"\W", statement[:20])[0]
        if word in ("function", "return") and self.workspace.tables and not self._depth:
            return False
        if word in _RUNS_OTHER_CODE:
            raise Unknown("may change the tables, and is not run")
        if word in _OPENS_BLOCK or re.fullmatch(r"end\w*", statement):
            self._depth = max(self._depth + (1 if word in _OPENS_BLOCK else -1), 0)
        self._may_have_returned |= word == "return"
        if word != "function" and (parts := _ASSIGNMENT.fullmatch(statement)):
            target, operator, value = parts.groups()
            self._assign(target, f"{target} {operator} ({value})" if operator else value)
        return True

    def _assign(self, target: str, value: str) -> None:
        is_certain = not (self._depth or self._may_have_returned)
        # The columns have their usual names already.
        if re.fullmatch(r"idx_\w+(?:\(\))?", value):
            return
        if not (found := _TARGET.fullmatch(target)):
            self._assign_other(target, value if is_certain else "")
        elif found[1] != "baseMVA" and found[2]:
            self._change(found[1], target, value, is_certain=is_certain)
        elif not is_certain or found[2]:
            raise Unknown("changes the case under a condition or in part, which is not followed")
        elif found[1] == "baseMVA":
            self.workspace.numbers["baseMVA"] = self.workspace.number(value)
        else:
            self.workspace.tables[found[1]] = self._table(value)
            self._structures.add(target.rpartition(".")[0])

    def _assign_other(self, target: str, value: str) -> None:
        # Another field, such as gencost, has no part in the grid.
        if re.match(r"\w+\.\w", target) and not re.search(r"[\s,]", target.partition("(")[0]):
            return
        for name in re.findall(r"\w+", re.sub(r"(?s)\(.*", "", target)):
            is_case = name in self._structures or name in self.workspace.tables
            if (is_case or name == "baseMVA") and self.workspace.tables:
                raise Unknown("replaces the case, and is not run")
            self.workspace.numbers.pop(name, None)
        if target.isidentifier():
            with contextlib.suppress(Unknown):
                self.workspace.numbers[target] = self.workspace.number(value)

    def _change(self, name: str, target: str, value: str, *, is_certain: bool) -> None:
        refusal = Unknown(f"changes the table {name}, and only a scaling of whole columns is run")
        try:
            columns = self.workspace.columns(target)
        except Unknown:
            raise refusal from None
        is_used = not USED_COLUMNS[name].isdisjoint(columns)
        try:
            factor = self.workspace.factor(target, value if is_certain else "")
        except Unknown:
            # An empty list deletes columns, and so moves the others.
            if is_used or re.fullmatch(r"\[\s*\]", value):
                raise refusal from None
            factor = np.nan
        with np.errstate(all="ignore"):
            self.workspace.tables[name][:, columns] *= factor
        self.scaled += [name] * is_used

    def _table(self, value: str) -> Floats:
        refusal = Unknown("is not plain numbers in rows of equal length")
        if not (value.startswith("[") and value.endswith("]")):
            raise refusal
        lines = (row.replace(",", " ").split() for row in re.split(r"[;\n]", value[1:-1]))
        rows = [row for row in lines if row]
        if len(set(map(len, rows))) > 1 or "_" in value:
            raise refusal
        try:
            return np.array(rows, dtype=np.float64, ndmin=2)
        except ValueError:
            pass
        try:
            numbers = {cell: self.workspace.cell(cell) for cell in set().union(*rows)}
        except Unknown:
            raise refusal from None
        return np.array([[numbers[cell] for cell in row] for row in rows])


CASE = Format("MATPOWER case", _fits, _read)

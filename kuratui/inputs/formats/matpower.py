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
# A quote right after a name or a bracket transposes it.
_NO_CODE = re.compile(r"""'(?<![\w)\]}.']')[^'\n]*'|"[^"\n]*"|\.\.\..*\n|%.*|#.*""")
_BRACKET, _BRACKET_OR_END = re.compile(r"[\[\](){}]"), re.compile(r"[\[\](){};,\n]")
_ASSIGNMENT = re.compile(r"([^=]*?)\s*(?<![~!<>])(\.?[-+*/^]|)=(?!=)\s*(.*)", re.S)
_EQUALS = re.compile(r"(?<![=~!<>])=(?!=)")
_LOOP_VARIABLE = re.compile(r"(?:par)?for[\s(]+(\w+)\s*=")
_TARGET = re.compile(rf"(?:(\w+)\.)?({'|'.join(COLUMNS)}|baseMVA)\s*(\(.*\))?", re.S)
_OPENS_BLOCK = ("if", "for", "parfor", "while", "switch", "try", "do")
_CLOSES_BLOCK = re.compile(r"end(?:if|for|parfor|while|switch|function|_try_catch)?|until")
_KEYWORDS = (*_OPENS_BLOCK, "else", "elseif", "case", "otherwise", "catch", "break", "continue")
# Any other word on its own may be a script, which shares the case's variables.
_HARMLESS = ("define_constants", "clc", "clear", "close", "tic", "toc")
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
        text = "\n".join(_outside_block_comments(text))
    return _NO_CODE.sub(lambda found: {"%": "", "#": "", ".": "\v"}.get(found[0][0], "''"), text)


def _outside_block_comments(text: str) -> Iterator[str]:
    """Each line, emptied if it is within one. They may be nested."""
    depth = 0
    for content in text.split("\n"):
        depth += content.strip() in ("%{", "#{")
        yield "" if depth else content
        depth -= depth > 0 and content.strip() in ("%}", "#}")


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
        # For each part of the case, the structure whose field it is, or "" for a plain variable.
        self._structures: dict[str, str] = {}
        # Of the blocks around a statement, which may or may not run.
        self._depth = 0
        self._may_have_returned = False

    def run(self, statement: str) -> bool:
        """False where the case's own function ends."""
        word = re.split(r"\W", statement[:20])[0]
        if word in ("function", "return") and self.workspace.tables and not self._depth:
            return False
        if {statement[:2], statement[-2:]} & {"++", "--"}:
            # Octave's x++ is followed no further than to know that x changes.
            statement = f"{statement.strip('+-')} = ?"
        if word in ("function", "return"):
            self._may_have_returned |= word == "return"
        elif _CLOSES_BLOCK.fullmatch(word):
            self._depth = max(self._depth - 1, 0)
        elif word in _KEYWORDS:
            self._depth += word in _OPENS_BLOCK
            self._pass_keyword(statement)
        elif word in _RUNS_OTHER_CODE or self._may_be_script(statement):
            raise Unknown("may change the tables, and is not run")
        elif parts := _ASSIGNMENT.fullmatch(statement):
            target, operator, value = parts.groups()
            self._assign(target, f"{target} {operator} ({value})" if operator else value)
        return True

    def _may_be_script(self, statement: str) -> bool:
        is_known = statement in (*_HARMLESS, *self.workspace.numbers) or self._is_case(statement)
        return statement.isidentifier() and not is_known and bool(self.workspace.tables)

    def _is_case(self, name: str) -> bool:
        return name in ("mpc", "baseMVA", *self._structures.values(), *self.workspace.tables)

    def _pass_keyword(self, statement: str) -> None:
        """An assignment may follow without a comma, and it is not clear where that starts."""
        if loop := _LOOP_VARIABLE.match(statement):
            self._forget([loop[1]])
            statement = statement[loop.end() :]
        *before_equals, _ = _EQUALS.split(statement)
        self._forget(re.findall(r"\w+", " ".join(before_equals)))

    def _forget(self, names: list[str]) -> None:
        """These get values that are not known."""
        for name in names:
            if self._is_case(name) and self.workspace.tables:
                raise Unknown("may change the case, and is not run")
            self.workspace.numbers.pop(name, None)

    def _assign(self, target: str, value: str) -> None:
        is_certain = not (self._depth or self._may_have_returned)
        # The columns have their usual names already.
        if re.fullmatch(r"idx_\w+(?:\(\))?", value):
            return
        if not (found := _TARGET.fullmatch(target)):
            self._assign_other(target, value if is_certain else "")
            return
        structure, name, indices = found.groups("")
        # The workspace has one place for mpc.bus, old.bus and bus. A copy of baseMVA does no harm.
        is_second = self._structures.setdefault(name, structure) != structure
        if is_second and not (name == "baseMVA" and self._is_base(value)):
            raise Unknown(f"sets a second {name}, and it is not clear which one counts")
        if name != "baseMVA" and indices:
            self._change(name, target, value, is_certain=is_certain)
        elif not is_certain or indices:
            raise Unknown("changes the case under a condition or in part, which is not followed")
        elif name == "baseMVA":
            self.workspace.numbers[name] = self.workspace.number(value)
        else:
            self.workspace.tables[name] = self._table(value)

    def _is_base(self, value: str) -> bool:
        return self.workspace.number(value) == self.workspace.numbers.get("baseMVA")

    def _assign_other(self, target: str, value: str) -> None:
        # Another field, such as gencost, has no part in the grid.
        if re.match(r"\w+\.\w", target) and not re.search(r"[\s,]", target.partition("(")[0]):
            return
        number = None
        with contextlib.suppress(Unknown):
            number = self.workspace.number(value)
        self._forget(re.findall(r"\w+", re.sub(r"(?s)\(.*", "", target)))
        if target.isidentifier() and number is not None:
            self.workspace.numbers[target] = number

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

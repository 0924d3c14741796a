"""The arithmetic of a MATPOWER case, parsed as Python's and worked out here. No code is run."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from kuratui.arrays import Floats
from kuratui.inputs.grid import COLUMNS

_LONGEST = 500
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "log10")


class Unknown(Exception):
    """Of code that only MATLAB could work out."""


@contextmanager
def _or_unknown() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (SyntaxError, ValueError, ArithmeticError, LookupError, RecursionError, MemoryError):
        raise Unknown("is more than plain arithmetic, and is not run") from None


class Workspace:
    """The tables and numbers so far. Each method raises Unknown for what it cannot work out."""

    def __init__(self) -> None:
        self.tables: dict[str, Floats] = {}
        self.numbers: dict[str, float] = {"pi": math.pi}
        for name in ("branch", "bus", "gen"):
            self.numbers |= {column: at for at, column in enumerate(COLUMNS[name], 1)}

    def number(self, text: str) -> float:
        with _or_unknown():
            return self._number(_parsed(text))

    def cell(self, text: str) -> float:
        try:
            return float(text)
        except ValueError:
            return self.number(text)

    def columns(self, target: str) -> list[int]:
        """Of `mpc.bus(rows, columns)`, from 0. Its rows may be any code."""
        name, _, indices = target.partition("(")
        last = re.search(r",\s*(\[[^\[\]]*\]|[^,()\[\]]*)\s*\)$", indices)
        with _or_unknown():
            return self._whole_columns(_parsed(f"{name}(:, {last[1] if last else ''})"))[1]

    def factor(self, target: str, value: str) -> float:
        """What `value` multiplies the whole columns `target` by."""
        with _or_unknown():
            return self._factor(self._whole_columns(_parsed(target)), _parsed(value))

    def _factor(self, target: tuple[str, list[int]], node: ast.expr) -> float:
        match node:
            case ast.BinOp(left, ast.Mult() | ast.Div() as op, right) if _has_columns(left):
                return _OPERATORS[type(op)](self._factor(target, left), self._number(right))
            case ast.BinOp(left, ast.Mult(), right):
                return self._number(left) * self._factor(target, right)
            case ast.UnaryOp(ast.USub(), operand):
                return -self._factor(target, operand)
        if self._whole_columns(node) != target:
            raise ValueError
        return 1.0

    def _whole_columns(self, node: ast.expr) -> tuple[str, list[int]]:
        match node:
            case ast.Call(table, [ast.Constant(rows), columns]) if rows is ...:
                name = _name(table)
                return name, self._places(columns, self.tables[name].shape[1])
        raise ValueError

    def _places(self, node: ast.expr, size: int) -> list[int]:
        match node:
            case ast.List(items):
                return [place for item in items for place in self._places(item, size)]
            case ast.Tuple([first, last]):
                return list(range(self._places(first, size)[0], self._places(last, size)[0] + 1))
        place = self._number(node)
        if not 1 <= place <= size or place % 1:
            raise ValueError
        return [int(place) - 1]

    def _number(self, node: ast.expr) -> float:
        match node:
            case ast.Constant(int() | float() as written):
                found = float(written)
            case ast.BinOp(left, op, right):
                found = _OPERATORS[type(op)](self._number(left), self._number(right))
            case ast.UnaryOp(sign, operand):
                found = _OPERATORS[type(sign)](self._number(operand))
            case ast.Call(ast.Name(function), [argument]) if function in _FUNCTIONS:
                found = getattr(math, function)(self._number(argument))
            case ast.Call(name, [row, column]):
                table = self.tables[_name(name)]
                (i,), (j,) = self._places(row, len(table)), self._places(column, table.shape[1])
                found = float(table[i, j])
            case _:
                found = self.numbers[_name(node)]
        if not math.isfinite(found):
            raise ValueError
        return found


def _parsed(text: str) -> ast.expr:
    """A lone colon becomes an Ellipsis, and a range a pair."""
    # MATLAB takes a^b^c from the left, and Python from the right.
    if len(text) > _LONGEST or re.search(r"\^[-+\s]*(?:[\w.]+|\(.*\))\s*\.?\^|\*\*|//", text):
        raise ValueError
    text = re.sub(r"\.(?=[*/^])", "", " ".join(text.split())).replace("^", "**")
    text = re.sub(r"(\w+) ?: ?(\w+)", r"(\1,\2)", re.sub(r"\( ?: ?,", "(...,", text))
    text = re.sub(r"\[[^\]]*\]", lambda row: re.sub(r"(?<=[\w)]) (?=[\w(])", ",", row[0]), text)
    return ast.parse(text, mode="eval").body


def _name(node: ast.expr) -> str:
    """Of a variable, or of one of the case's own fields."""
    match node:
        case ast.Name(name):
            return name
        case ast.Attribute(ast.Name(), name) if name in COLUMNS or name == "baseMVA":
            return name
    raise ValueError


def _has_columns(node: ast.expr) -> bool:
    return any(isinstance(part, ast.Constant) and part.value is ... for part in ast.walk(node))

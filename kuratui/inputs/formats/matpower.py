"""A MATPOWER case as a Kuramoto model of its grid (Dörfler, Chertkov and Bullo, PNAS 2013).

The columns are those of appendix B in the MATPOWER manual. A case is a MATLAB program, and the
libraries that read it without MATLAB pass over any code that changes its tables.
"""

import re
from dataclasses import dataclass

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.inputs.formats.format import File, Format
from kuratui.inputs.labels import require_distinct
from kuratui.inputs.source import Source, counted, quoted

GIVES = ("frequencies", "network")
_TABLE = re.compile(r"^[ \t]*(?:\w+\.)?(bus|gen|branch)[ \t]*=[ \t]*\[([^\]]*)\]", re.M)
_COMMENT = re.compile(r"(?ms:^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$)|%.*")
_CHANGE = re.compile(r"^[ \t]*(?:\w+\.)?(?:bus|gen|branch)\(.*\)[ \t]*=.*", re.M)
_BUS_ID, _BUS_TYPE, _LOAD = 0, 1, 2
_GEN_BUS, _GENERATION, _GEN_STATUS = 0, 1, 7
_BRANCH_STATUS = 10
BRANCH_COLUMNS = {"r": 2, "x": 3, "b": 4, "rateA": 5}
_ISOLATED = 4


@dataclass(frozen=True, eq=False)
class Case:
    bus: Floats
    gen: Floats
    branch: Floats


def _code(text: str) -> str:
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)


def _fits(file: File) -> object:
    return "branch" in file.text and "[" in file.text and _TABLE.search(_code(file.text))


def _read(file: File) -> Case:
    source, code = file.source, _code(file.text)
    found = {table[1]: table for table in _TABLE.finditer(code)}
    if len(found) < 3:
        raise source.error("a MATPOWER case needs the tables bus, gen and branch. Complete it.")
    tables = {}
    for name, table in found.items():
        rows = [row.replace(",", " ").split() for row in re.split(r"[;\n]", table[2])]
        try:
            tables[name] = np.array([row for row in rows if row], dtype=np.float64, ndmin=2)
        except ValueError:
            raise source.error(
                f"the table {name} is not plain numbers in rows of equal length. "
                "Save the case with MATPOWER's savecase.",
                line=1 + code.count("\n", 0, table.start()),
            ) from None
    if change := _CHANGE.search(code):
        source.warn(
            f"its tables were read as they stand, without running {quoted(change[0].strip())}. "
            "To apply that, save the case with MATPOWER's savecase."
        )
    return Case(**tables)


def injections(case: Case, source: Source) -> tuple[Floats, list[str]]:
    """Generation in service less load at each bus, in MW, and the buses' numbers."""
    bus, labels = _buses(case, source)
    gen, (at,) = _in_service(case, "gen", _GEN_STATUS, (_GEN_BUS,), source)
    power = np.bincount(at, gen[:, _GENERATION], len(bus)) - bus[:, _LOAD]
    if not np.isfinite(power).all():
        raise source.error("a load or a generation is not a finite number. Correct it.")
    source.decisions.append("MATPOWER case, generation less load")
    return power, labels


def branches(case: Case, source: Source) -> tuple[Floats, list[Ints], list[str]]:
    """The rows of the branches in service, their two ends among the buses, and the buses."""
    labels = _buses(case, source)[1]
    return *_in_service(case, "branch", _BRANCH_STATUS, (0, 1), source), labels


def _buses(case: Case, source: Source) -> tuple[Floats, list[str]]:
    bus = _table(case, "bus", _LOAD, source)
    live = bus[bus[:, _BUS_TYPE] != _ISOLATED]
    if not len(live):
        raise source.error("it has no bus in service. Check the file.")
    if len(live) < len(bus):
        source.decisions.append(f"{counted(len(bus) - len(live), 'isolated node')} left out")
    labels = [f"{number:.15g}" for number in live[:, _BUS_ID]]
    require_distinct(labels, None, source)
    return live, labels


def _table(case: Case, name: str, last_column: int, source: Source) -> Floats:
    table = getattr(case, name)
    if not table.size:
        return np.empty((0, last_column + 1))
    if table.ndim != 2 or table.shape[1] <= last_column:
        raise source.error(f"the table {name} has too few columns for a MATPOWER case. Check it.")
    return table


def _in_service(
    case: Case, name: str, status: int, ends: tuple[int, ...], source: Source
) -> tuple[Floats, list[Ints]]:
    table = _table(case, name, status, source)
    buses = table[:, ends]
    if len(unknown := np.setdiff1d(buses, case.bus[:, _BUS_ID])):
        raise source.error(f"the table {name} names bus {unknown[0]:g}, which is missing. Add it.")
    live = case.bus[case.bus[:, _BUS_TYPE] != _ISOLATED, _BUS_ID]
    used = (table[:, status] > 0) & np.isin(buses, live).all(axis=1)
    if not used.all():
        source.decisions.append(f"{counted(int((~used).sum()), 'row')} of {name} out of service")
    order = np.argsort(live)
    return table[used], [order[np.searchsorted(live, end, sorter=order)] for end in buses[used].T]


CASE = Format("MATPOWER case", _fits, _read)

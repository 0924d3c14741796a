"""A MATPOWER case as the system of MATPOWER's own DC power flow, with the sine kept.

The columns are those of appendix B of its manual. The rules are those of its functions makeBdc,
rundcpf, bustypes and toggle_dcline.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Floats, Ints, Sparse
from kuratui.inputs.assembly import assemble
from kuratui.inputs.conversion import Values
from kuratui.inputs.graph import Graph, LinkList
from kuratui.inputs.labels import require_distinct
from kuratui.inputs.source import Source, counted, some
from kuratui.inputs.tables.weights import Columns, read_weights

_NAMES = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN "
    "QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT "
    "LOSS0 LOSS1",
}
_USED = {
    "bus": "BUS_I BUS_TYPE PD GS",
    "gen": "GEN_BUS PG GEN_STATUS",
    "branch": "F_BUS T_BUS BR_X TAP SHIFT BR_STATUS",
    "dcline": "F_BUS T_BUS BR_STATUS PF LOSS0 LOSS1",
}
COLUMNS = {table: names.split() for table, names in _NAMES.items()}
USED_COLUMNS = {table: set(map(COLUMNS[table].index, _USED[table].split())) for table in _USED}
_LAST_NEEDED = {"bus": "PD", "gen": "GEN_STATUS", "branch": "BR_STATUS", "dcline": "LOSS1"}
# What `weight_column` may ask for.
_ATTRIBUTES = {"r": "BR_R", "x": "BR_X", "b": "BR_B", "rateA": "RATE_A"}
_GENERATOR, _REFERENCE, _ISOLATED = 2, 3, 4
# A solved case leaves its losses over, and those are a few hundredths of its load.
_USUAL_IMBALANCE = 0.05

Table = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Case:
    tables: Mapping[str, Floats]
    base: float | None
    """baseMVA, if the file has it."""


def injections(case: Case, source: Source) -> Values:
    """The power that enters the grid at each bus, in MW."""
    grid = _Grid(case, source, "frequencies")
    if source.options.column is not None:
        raise source.error("a MATPOWER case has no choice of column.", "Remove `column`.")
    (gen, (at,)), (line, (start, end)) = grid.generators, grid.in_service("dcline")
    with np.errstate(over="ignore", invalid="ignore"):
        arriving = line["PF"] - line["LOSS0"] - line["LOSS1"] * line["PF"]
        power = grid.by_bus(at, gen["PG"]) - grid.bus["PD"] - grid.bus["GS"]
        power += grid.by_bus(end, arriving) - grid.by_bus(start, line["PF"])
        if not np.isfinite(np.abs(power).sum()):
            raise source.error("a load or a generation is not a finite number. Correct it.")
    lines = f", with {counted(len(start), 'DC line')}" if len(start) else ""
    source.decisions.append(f"generation less load{lines}")
    if source.options.balance == "even":
        source.decisions.append(f"all buses share a surplus of {_megawatts(power.sum())}")
    else:
        power += _balancing(grid, power)
    return Values(power, grid.labels, "(MW)")


def branches(case: Case, source: Source) -> Graph:
    """Parallel branches add up as phasors, so they are one link with one lag."""
    grid = _Grid(case, source, "network", "lags")
    branch, (start, end) = grid.branches
    links = LinkList(len(grid.labels), start, end, None, None, grid.labels, are_parallel=True)
    if not source.data.makes_links:
        lags = _in_phase(grid.susceptances, np.radians(branch["SHIFT"]), links)[1]
        return Graph(lags, grid.labels, is_matrix=True, brings={source.key: lags})
    if (asked := source.options.weight_column) is not None:
        if str(asked).replace(" ", "").lower() == "1/x":
            grid.require_reactances()
        names = dict(enumerate(_ATTRIBUTES))
        columns = Columns(names, [], lambda at: branch[_ATTRIBUTES[names[at]]], [0] * len(start))
        links = replace(links, weights=read_weights(columns, source))
        source.decisions.append("no taps or phase shifts")
        return assemble(links, False, source)
    source.decisions.append("weights baseMVA/(x · tap)")
    weights, lags = _in_phase(grid.susceptances, np.radians(branch["SHIFT"]), links)
    signed = source.assuming(signed=source.options.signed is not False)
    graph = assemble(replace(links, weights=Values(weights, heading="(MW)")), False, signed)
    if not lags.nnz:
        return graph
    source.decisions.append(f"{counted(lags.nnz // 2, 'phase shift')} taken as lags")
    return replace(graph, brings={"lags": lags})


def _in_phase(weights: Floats, shifts: Floats, links: LinkList) -> tuple[Floats, Sparse]:
    """Each branch's part of the weight of its link, and the links' lags.

    The flow W sin(θ_f − θ_t − φ) pulls t with the lag φ, and f with −φ.
    """
    from scipy.sparse import csr_array

    low, high = np.sort([links.sources, links.targets], axis=0)
    pairs, pair_of = np.unique(low * links.n + high, return_inverse=True)
    shifts = np.where(links.sources < links.targets, shifts, -shifts)
    sums = np.zeros(len(pairs), dtype=complex)
    with np.errstate(over="ignore", invalid="ignore"):
        np.add.at(sums, pair_of, weights * np.exp(1j * shifts))
    # A negative weight stays one, and does not become a lag of π.
    is_negative = np.bincount(pair_of, weights, len(pairs)) < 0
    lags = np.angle(np.where(is_negative, -sums, sums)) * (sums != 0)
    upward = csr_array((lags, (pairs % links.n, pairs // links.n)), shape=(links.n, links.n))
    return weights * np.cos(shifts - lags[pair_of]), csr_array(upward - upward.T)


class _Grid:
    """The parts of a case that are in service, with its columns by name."""

    def __init__(self, case: Case, source: Source, *gives: str) -> None:
        if source.key not in gives:
            raise source.error(
                "a MATPOWER case gives frequencies, a network and its lags. "
                f"Save the {source.data.plural} as a table of their own."
            )
        self.case, self.source = case, source
        source.decisions.insert(0, "MATPOWER case")
        every = self._table("bus")
        self._all_ids, is_live = every["BUS_I"], every["BUS_TYPE"] != _ISOLATED
        if not is_live.any():
            raise source.error("it has no bus in service. Check the file.")
        if not is_live.all():
            source.decisions.append(f"{counted(int((~is_live).sum()), 'isolated node')} left out")
        self.bus = {name: column[is_live] for name, column in every.items()}
        self.labels = [f"{number:.15g}" for number in self.bus["BUS_I"]]
        require_distinct(self.labels, None, source)

    @functools.cached_property
    def generators(self) -> tuple[Table, list[Ints]]:
        return self.in_service("gen")

    @functools.cached_property
    def branches(self) -> tuple[Table, list[Ints]]:
        return self.in_service("branch")

    @functools.cached_property
    def susceptances(self) -> Floats:
        """In MW. A tap of 0 marks a line, whose ratio is 1."""
        self.require_reactances()
        branch, base = self.branches[0], self.case.base
        if base is None:
            self.source.warn("it has no baseMVA, so the usual 100 MVA was assumed. Add it.")
        elif not 0 < base < np.inf:
            raise self.source.error(f"its baseMVA is {base:g}. Give a number above 0.")
        with np.errstate(all="ignore"):
            weights = (base or 100) / branch["BR_X"] / np.where(branch["TAP"], branch["TAP"], 1)
        is_finite = np.isfinite(weights) & np.isfinite(branch["SHIFT"])
        self._refuse(~is_finite, "has no finite weight and shift. Correct its x, tap or shift.")
        return weights

    def require_reactances(self) -> None:
        fix = "Give it a small one, or join its two buses."
        self._refuse(self.branches[0]["BR_X"] == 0, f"has a reactance of 0. {fix}")

    def by_bus(self, at: Ints, amounts: Floats) -> Floats:
        return np.bincount(at, amounts, len(self.labels)).astype(np.float64)

    def in_service(self, name: str) -> tuple[Table, list[Ints]]:
        """Its rows, and the places of their buses."""
        table, ids = self._table(name), self.bus["BUS_I"]
        ends = np.array([column for key, column in table.items() if key.endswith("_BUS")])
        for unknown in np.setdiff1d(ends, self._all_ids)[:1]:
            problem = f"the table {name} names bus {unknown:.15g}, which is missing."
            raise self.source.error(f"{problem} Add it.")
        status = next(column for key, column in table.items() if key.endswith("_STATUS"))
        used = (status > 0) & np.isin(ends, ids).all(axis=0)
        if idle := int((~used).sum()):
            self.source.decisions.append(f"{counted(idle, 'row')} of {name} out of service")
        order = np.argsort(ids)
        places = [order[np.searchsorted(ids, end[used], sorter=order)] for end in ends]
        return {key: column[used] for key, column in table.items()}, places

    def _table(self, name: str) -> Table:
        """Columns that it leaves off the end are 0."""
        names, table = COLUMNS[name], self.case.tables.get(name, np.empty(0))
        if not table.size:
            table = np.empty((0, len(names)))
        if table.ndim != 2 or table.shape[1] <= names.index(_LAST_NEEDED[name]):
            raise self.source.error(f"the table {name} has too few columns. Check it.")
        missing = np.zeros(len(table))
        return {
            key: table[:, at] if at < table.shape[1] else missing for at, key in enumerate(names)
        }

    def _refuse(self, is_bad: NDArray[np.bool_], problem: str) -> None:
        for at in np.flatnonzero(is_bad)[:1]:
            start, end = (self.labels[ends[at]] for ends in self.branches[1])
            raise self.source.error(f"the branch {start}–{end} {problem}")


def _balancing(grid: _Grid, power: Floats) -> Floats:
    """What each bus must add, so that the powers of each island sum to 0."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    n, (start, end) = len(power), grid.branches[1]
    links = csr_array((np.ones(len(start)), (start, end)), shape=(n, n))
    island = connected_components(links, directed=False)[1].astype(np.int64)
    references = _references(grid, island)
    added, surplus = np.zeros(n), np.bincount(island, power)
    added[references] = -surplus[island[references]]
    if len(set(island[references])) < len(references):
        added[references] = _shares(grid, power, references, np.isin(island, island[references]))
    taken = [f"{grid.labels[at]} adds {_megawatts(added[at])}" for at in references[:3]]
    if taken:
        grid.source.decisions.append(f"reference bus {some(taken, len(references))}")
    surplus[island[references]] = 0
    for part in np.flatnonzero(abs(surplus) > 1e-12 * abs(power).sum())[:1]:
        grid.source.warn(
            f"bus {grid.labels[int(np.argmax(island == part))]} has no path to a reference bus, so "
            f"its island keeps a surplus of {_megawatts(surplus[part])}.",
            "Give one of its buses the type 3, or confirm it with `balance: even`.",
        )
    _warn_of_no_dispatch(grid, added)
    return added


def _references(grid: _Grid, island: Ints) -> Ints:
    """Those of type 3 with a generator. An island without takes its first other generator."""
    kind, (at,) = grid.bus["BUS_TYPE"], grid.generators[1]
    has_generator = np.isin(np.arange(len(kind)), at)
    references = np.flatnonzero((kind == _REFERENCE) & has_generator)
    for may_serve in ((kind == _GENERATOR) & has_generator, kind == _REFERENCE):
        others = np.flatnonzero(may_serve & ~np.isin(island, island[references]))
        references = np.append(references, others[np.unique(island[others], return_index=True)[1]])
    return np.sort(references)


def _shares(grid: _Grid, power: Floats, references: Ints, is_served: NDArray[np.bool_]) -> Floats:
    """Several references of one island are held at their angles, and the flows decide."""
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import splu

    (branch, (start, end)), weights = grid.branches, grid.susceptances
    rows = np.tile(np.arange(len(start)), 2)
    signs = np.repeat([1.0, -1.0], len(start))
    incidence = csr_array((signs, (rows, np.append(start, end))), shape=(len(start), len(power)))
    laplacian = csr_array(incidence.T @ diags_array(weights) @ incidence)
    free = np.setdiff1d(np.flatnonzero(is_served), references)
    angles = np.zeros(len(power))
    angles[references] = np.radians(grid.bus["VA"][references])
    with np.errstate(all="ignore"):
        drive = power + incidence.T @ (weights * np.radians(branch["SHIFT"]))
        try:
            angles[free] = splu(laplacian[free][:, free].tocsc()).solve(
                (drive - laplacian @ angles)[free]
            )
        except RuntimeError:
            angles[free] = np.nan
        shares: Floats = (laplacian @ angles - drive)[references]
    if not np.isfinite(shares).all():
        problem = "the shares of its several reference buses cannot be worked out."
        raise grid.source.error(problem, "Keep one for each island, or set `balance: even`.")
    return shares


def _warn_of_no_dispatch(grid: _Grid, added: Floats) -> None:
    gen, (at,) = grid.generators
    given, least, most = (grid.by_bus(at, gen[name]) for name in ("PG", "PMIN", "PMAX"))
    is_large = abs(added) > _USUAL_IMBALANCE * abs(grid.bus["PD"]).sum()
    is_beyond = (most > 0) & ((given + added > most) | (given + added < np.minimum(least, 0)))
    # A feeder has no other source, and often a limit that only holds a place.
    has_others = not added[at].all()
    for bus in np.flatnonzero(is_large & is_beyond & has_others)[:1]:
        grid.source.warn(
            f"reference bus {grid.labels[bus]} must supply {_megawatts(given[bus] + added[bus])}, "
            f"where the file gives it {_megawatts(given[bus])} and limits it to between "
            f"{_megawatts(least[bus])} and {_megawatts(most[bus])}. So the file's generation is "
            "no dispatch, and the lines near that bus carry too much.",
            "Give a solved case, or share the difference among all buses with `balance: even`.",
        )


def _megawatts(power: float) -> str:
    return f"{power:,.0f} MW" if abs(power) >= 1000 else f"{round(power, 9) + 0:.4g} MW"

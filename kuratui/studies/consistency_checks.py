"""Keys of a study that contradict each other or its data, found before any work."""

import numpy as np

from kuratui.arrays import Floats, Sparse
from kuratui.errors import Option
from kuratui.inputs.oscillators import Oscillators
from kuratui.model.parameters import BUDGETS, INPUTS, SIGMA
from kuratui.model.scheme import no_weight
from kuratui.studies.dynamics_checks import check_dynamics
from kuratui.studies.fit import check_target
from kuratui.studies.grid import Grid
from kuratui.studies.quantities import check_power
from kuratui.studies.topology_checks import check_topologies
from kuratui.studies.validation import BadKey


def check_consistency(grid: Grid, data: Oscillators, sigma: float) -> None:
    """Raises BadKey."""
    settings = grid.settings
    if len(keys := [key for key in BUDGETS[::-1] if getattr(settings, key)]) > 1:
        both = f"{keys[0]} and {keys[1]} both set the budget. Keep one of the two."
        raise BadKey((keys[0],), both)
    if data.n is not None and settings.n not in (None, (data.n,)):
        raise BadKey(("n",), f"the data have {data.n} oscillators. Leave n out.")
    if data.n is not None and data.n < 2:
        key = next(key for key in INPUTS if getattr(data, key) is not None)
        raise BadKey((key,), "there is nothing to couple. Give at least two oscillators.")
    if data.network is not None and not data.network.nnz:
        problem = "it has no links to spend a budget on. Check the file, or leave this key out."
        raise BadKey(("network",), problem)
    if data.frequencies is not None:
        _check_frequencies(grid, data.frequencies, data.network, sigma)
    if settings.dt is not None and grid.dt > grid.t_end:
        dt, t_end = (grid.units.text(time, "s") for time in (grid.dt, grid.t_end))
        raise BadKey(("dt",), f"{dt} is longer than ", Option("t_end"), f", {t_end}. Shorten it.")
    grid.kind.check(settings)
    named = settings.named_units.chosen.get("rad/s")
    check_power(named, data, "k" if settings.k else "events" if settings.events else "units")
    check_target(data)
    check_topologies(settings, data, grid.sizes)
    check_dynamics(settings, data, max(grid.sizes))


def _check_frequencies(grid: Grid, given: Floats, network: "Sparse | None", sigma: float) -> None:
    settings = grid.settings
    if sigma != 0 and not SIGMA.low <= sigma <= SIGMA.high:
        problem = f"their spread is outside the limits of {SIGMA.low:g} and {SIGMA.high:g}."
        raise BadKey(("frequencies",), f"{problem} Give them in another unit.")
    if sigma == 0 and max(settings.p) > 0:
        raise BadKey(("frequencies",), "they are all equal. ", no_weight().message)
    if sigma == 0 and grid.budget_key == "k_over_kc":
        raise BadKey(
            ("k_over_kc",),
            "K_c is 0 for equal frequencies. Give the budget as ",
            Option("k"),
            ".",
        )
    if network is not None and max(settings.p) > 0 and max(settings.epsilon) == 1:
        rows, columns = network.tocoo().coords
        if np.array_equal(given[rows], given[columns]):
            raise BadKey(("network",), no_weight().message)

"""The branch of stable locked states, followed from infinite coupling to its end.

With the load s = 1/K, a locked state obeys s Ω_i + Σ_j W_ij sin(θ_j − θ_i − α_ij) = γ_i ν. At s = 0
and α = 0 all phases are equal, so the branch needs no starting guess: the lags α are raised first,
and then the load. Pseudo-arclength steps follow the branch and never leave its stable part: a step
that does is retried shorter. Where negative weights make even equal phases unstable, the branch is
one of saddles, and is followed to its fold.
"""

import copy
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Self, TypedDict

import numpy as np

from kuratui.arrays import Floats, Matrix
from kuratui.errors import InputError, KuratuiError, Option, stop_check
from kuratui.theory.all_pairs import AllPairs, Weights
from kuratui.theory.network import Network
from kuratui.theory.newton import CONVERGED, Guess, Point, newton
from kuratui.theory.scaling import cap_rigid_links, centre, cheapest_network

# Steps and tolerances are strains: radians across a link.
_LONGEST_STEP = 0.4
_SHORTEST_STEP = 3e-7
_SHORTEST_LAG_STEP = 1e-4
_SWITCHING_STEP = 0.01
_GUESS_REACH = 1.0
# At a fold, the strain per share of the load grows without bound.
_FOLD_STRAIN = 1000
_LOAD_TOLERANCE = 1e-7
# A correction of this size leaves an error of its square, well within that tolerance.
_ROUGHLY_CONVERGED = 3e-5


class Options(TypedDict, total=False):
    """The keywords of `Branch`."""

    stop: threading.Event | None
    lag: float
    lags: "Matrix | None"
    dampings: Floats | None
    report: Callable[[float], None] | None


class Branch:
    """Works on detunings scaled to at most 1, so a budget K is the load `scale`/K.

    `report` is told the rough share of the way to the end, at each step.
    """

    # The last state before the lags undid the lock, if they did so even at infinite coupling.
    lag_limit: Point | None

    def __init__(
        self,
        omega: Floats,
        weights: Weights,
        stop: threading.Event | None = None,
        lag: float = 0.0,
        lags: "Matrix | None" = None,
        dampings: Floats | None = None,
        report: Callable[[float], None] | None = None,
    ) -> None:
        size = len(omega)
        if size == 0 or weights.shape != (size, size):
            raise InputError(f"{size} frequencies do not fit weights of shape {weights.shape}.")
        network = cheapest_network(weights, lag, lags, dampings)
        if not np.isfinite(omega).all():
            raise InputError("The frequencies must be finite.")
        self.check_stop, self._report = stop_check(stop), report
        self._guesses: Sequence[Guess] = ()
        self._forget_points()
        self.mean, detuning = centre(omega, dampings)
        self.scale = float(np.abs(detuning).max())
        self.detuning = detuning / (self.scale or 1)
        # Means that differ by no more than the rounding of the input count as equal.
        self._same_frequency = 1e-12 + np.spacing(np.abs(omega).max()) / (self.scale or 1)
        self._same_frequency /= 1 if dampings is None else dampings.min()
        components = network.components
        self._balanced = True
        if components.symmetric and self.scale:
            within = components.balanced(self.detuning, dampings)
            apart = np.ptp((self.detuning - within) / (1 if dampings is None else dampings))
            self._balanced = bool(within.any() and apart <= self._same_frequency)
            if self._balanced:
                self.detuning = within
        # Where each solve is dear, the last few steps towards a fold are not worth their time.
        is_dear = network.iterative and not isinstance(network, AllPairs)
        self._tolerance = _LOAD_TOLERANCE if is_dear else 0.0
        self.network = self._capped(network)

    def changed(self, network: Network, guesses: Sequence[Guess]) -> Self:
        """The branch of a slightly different network, from the first guess that leads to a state.

        Its end is good to about 1e-7 in the load, but only to 1e-3 in the phases.
        """
        branch = copy.copy(self)
        branch.network, branch._guesses = self._capped(network), guesses
        branch._report, branch._tolerance = None, _LOAD_TOLERANCE
        branch._forget_points()
        return branch

    def any_at(self, budget: float) -> Point | None:
        """As `at`. But if the lags undo the lock at infinite coupling, the branch starts here.

        Detunings can make up for what the lags do, as in a coupling designed for them. Such a
        system locks within a range of budgets, though not at the strongest.
        """
        point = self.at(budget)
        if point or not (self.lag_limit and budget):
            return point
        phases, limit = np.zeros(self.network.size), self.lag_limit
        solve = self._with_lag(0).solver(phases)
        point = solve and self._raise_lag(Point(phases, 0.0, solve), self.scale / budget)
        self.lag_limit = limit
        self._guesses = [Guess(point.phases, self.scale / budget)] if point else []
        return self.at(budget) if point else None

    @property
    def starts_at_infinity(self) -> bool:
        return not self._guesses

    def _capped(self, network: Network) -> Network:
        components = network.components
        if isinstance(network, AllPairs) or not (components.symmetric and self._balanced):
            return network
        if not self.scale or network.signed or np.any(network.lag):
            return network
        return replace(network, weights=cap_rigid_links(network.weights, components, self.detuning))

    def _forget_points(self) -> None:
        self._last: Point | None = None
        self._ended = False
        self.lag_limit = None
        # The phases and loads of the points so far, whose factorisations would fill the memory.
        self.passed: list[Guess] = []

    def order_parameter(self, point: Point) -> float:
        return float(np.abs(np.exp(1j * self.network.components.aligned(point.phases)).mean()))

    def frequency(self, point: Point, budget: float) -> float:
        velocities = self.scale * self.detuning + budget * self.network.torque(point.phases)
        return self.mean + float(self._of_roots(point, velocities)[0])

    def deficit(self) -> float:
        origin = self._origin()
        if origin is None:
            return math.inf
        slopes = self.network.components.centred(self.tangent(origin))
        return float(np.mean((self.scale * slopes) ** 2) / 2)

    def end(self) -> Point | None:
        """It goes on from wherever `at` has left off."""
        if not self._ended:
            for _ in self._points(self._last):
                pass
        return self._last

    def reaches(self, load: float) -> bool:
        return any(point.load >= load or not self.scale for point in self._points())

    def is_fold(self, end: Point) -> bool:
        """If not, the branch goes on past this end, but is unstable there."""
        return end.load * self.network.strain(self.tangent(end)) > _FOLD_STRAIN

    def soft_mode(self, point: Point) -> Floats:
        """The shift of the phases that meets the least resistance, near the end of a branch."""
        network = self.network
        mode: Floats = np.random.default_rng(0).standard_normal(network.size)
        for _ in range(2):
            mode = network.phase_part(point.solve(network.components.centred(mode)))
            mode /= network.strain(mode)
        return mode

    def at(self, budget: float) -> Point | None:
        """The state at this budget, if it locks."""
        if self.scale and not budget > 0:
            return None
        points = self._points()
        before = after = next(points, None)
        load = self.scale / budget if self.scale else 0.0
        # The margin lets the threshold itself lock, whichever way 1/K was rounded.
        while after is not None and after.load < load * (1 - 1e-14):
            before, after = after, next(points, None)
        if before is None or after is None:
            return None
        return self._between(before, after, load)

    def _between(self, before: Point, after: Point, load: float) -> Point | None:
        if load >= after.load * (1 - 1e-14):
            return after
        while True:
            self.check_stop()
            chord, rise = after.phases - before.phases, after.load - before.load
            guess = before.phases + (load - before.load) / rise * chord
            if point := newton(self.network, self.detuning, guess, load, _LONGEST_STEP):
                return point
            # Where the branch bends, the chord can cut through unstable states: halve it.
            length = self.network.strain(chord)
            if length < _SHORTEST_STEP:
                return after
            middle = self._advance(before, chord / length, length / 2, rise / 2)
            if middle is None:
                return None
            before, after = (middle, after) if middle.load < load else (before, middle)

    def tangent(self, point: Point) -> Floats:
        """How the phases move with the load."""
        return self.network.phase_part(point.solve(self.detuning))

    def _of_roots(self, point: Point, velocities: Floats) -> Floats:
        """The common frequency that these velocities give each root."""
        return point.solve(velocities)[self.network.components.anchors]

    def _roots_agree(self, point: Point) -> bool:
        if self.network.components.symmetric or len(self.network.components.anchors) == 1:
            return True
        torque = self.network.torque(point.phases)
        # At infinite coupling, the frequencies that a lag causes must agree by themselves.
        parts = [self.detuning + torque / point.load] if point.load else [self.detuning, torque]
        return all(np.ptp(self._of_roots(point, part)) <= self._same_frequency for part in parts)

    def _origin(self) -> Point | None:
        if not self._balanced:
            return None
        for phases, load, across in self._guesses:
            self.check_stop()
            point = self._newton(phases, load, _GUESS_REACH, across)
            if point and point.load >= 0 and self._roots_agree(point):
                return point
        phases = np.zeros(self.network.size)
        if self.network.signed or self.network.saddle:
            self.network = replace(self.network, saddle=not self._with_lag(0).is_stable(phases))
        solve = self._with_lag(0).solver(phases)
        if solve is None:
            if self.network.signed:
                # The weights cancel, so that even the linear flow has no solution.
                return None
            raise KuratuiError(
                "The weights are too uneven to solve for a locked state. Lower ",
                Option("p"),
                ", or remove the weakest links.",
            )
        origin = self._raise_lag(Point(phases, 0.0, solve))
        return origin if origin and self._roots_agree(origin) else None

    def _newton(
        self, phases: Floats, load: float, reach: float, across: Floats | None
    ) -> Point | None:
        converged = _ROUGHLY_CONVERGED if self._tolerance else CONVERGED
        return newton(self.network, self.detuning, phases, load, reach, across, converged)

    def _with_lag(self, share: float) -> Network:
        return replace(self.network, lag=share * self.network.lag if share else 0.0)

    def _raise_lag(self, point: Point, load: float = 0.0) -> Point | None:
        """A lag slows each oscillator by its own total weight, which can unlock at any budget.

        The load rises from 0 to `load` in step with that slowing.
        """
        lag, wanted, step = 0.0, float(np.abs(self.network.lag).max()), _LONGEST_STEP
        while lag != wanted:
            self.check_stop()
            tried = min(wanted, lag + step)
            network = self._with_lag(tried / wanted)
            part = load * math.sin(min(tried, math.pi / 2)) / math.sin(min(wanted, math.pi / 2))
            if reached := newton(network, self.detuning, point.phases, part, _LONGEST_STEP):
                point, lag, step = reached, tried, min(1.5 * step, _LONGEST_STEP)
            elif (step := step / 3) < _SHORTEST_LAG_STEP:
                self.lag_limit = point
                return None
        return point

    def _points(self, resumed: Point | None = None) -> Iterator[Point]:
        if resumed is None:
            self._forget_points()
        for point in self._points_from(resumed or self._origin()):
            self._last = point
            self.passed.append(Guess(point.phases, point.load))
            yield point
        self._ended = True

    def _points_from(self, point: Point | None) -> Iterator[Point]:
        if point is not None and not self.network.strain(self.tangent(point)):
            yield point
            return
        while point is not None:
            for reached in self._follow(point):
                if not self._roots_agree(reached):
                    return
                yield (point := reached)
            if self.network.saddle or (self._tolerance and self.is_fold(point)):
                return
            point = self._switch_branch(point)

    def _follow(self, point: Point) -> Iterator[Point]:
        yield point
        tangent = self.tangent(point)
        step, growth = _LONGEST_STEP, 2.0
        if self._tolerance and point.load:
            # A guess may lie close to the fold, where the load has little left to rise.
            step = min(step, 0.7 / (point.load * self.network.strain(tangent)))
        while step > _SHORTEST_STEP:
            self.check_stop()
            slope = 1 / self.network.strain(tangent)
            if step * slope < self._tolerance * point.load:
                return
            direction = slope * tangent
            reached = self._advance(point, direction, step, step * slope)
            # Past a fold the tangent turns back. Symmetric networks have no solver there.
            if reached is None or direction @ (next_tangent := self.tangent(reached)) <= 0:
                step /= 3
                growth = 1.0
                continue
            yield reached
            point, tangent = reached, next_tangent
            if self._report:
                self._report(_share_of_the_way(len(self.passed), step))
            # Towards a fold the slope ds/d(strain) falls linearly to 0, which predicts its place.
            fall = slope * self.network.strain(tangent) - 1
            to_fold = step / fall if fall > 0 else math.inf
            step = min(growth * step, _LONGEST_STEP, (0.7 if to_fold > 0.03 else 0.95) * to_fold)
            growth = 2.0

    def _advance(self, point: Point, direction: Floats, step: float, rise: float) -> Point | None:
        guess = point.phases + step * direction
        across = self.network.components.centred(direction)
        reached = self._newton(guess, point.load + rise, step / 2, across)
        return reached if reached is not None and reached.load > point.load else None

    def _switch_branch(self, point: Point) -> Point | None:
        """A stable state that branches off along the soft mode, as when a symmetry breaks."""
        mode = self.soft_mode(point)
        with np.errstate(divide="ignore", invalid="ignore"):
            step = _SWITCHING_STEP
            return self._advance(point, mode, step, 0) or self._advance(point, -mode, step, 0)


def _share_of_the_way(points: int, step: float) -> float:
    """About half of the steps are long, and the rest shrink geometrically towards the end."""
    shrunk = math.log(step / _LONGEST_STEP) / math.log(_SHORTEST_STEP / _LONGEST_STEP)
    return (1 - 0.7**points + shrunk) / 2

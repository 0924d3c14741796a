"""The branch of stable locked states, followed from infinite coupling to its end.

With the load s = 1/K, a locked state obeys s Ω_i + Σ_j W_ij sin(θ_j − θ_i − α) = ν. At s = 0 and
α = 0 all phases are equal, so the branch needs no starting guess: the lag α is turned up first, and
then the load. Pseudo-arclength steps follow the branch and never leave its stable part: a step that
does is retried shorter.
"""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kuratui.arrays import Floats, Matrix
from kuratui.errors import Cancelled, InputError, KuratuiError, Option
from kuratui.theory.network import Components, Network, Solver
from kuratui.theory.scaling import cap_rigid_links, centre, in_cheapest_form

# Steps and tolerances are strains: radians across a link.
_LONGEST_STEP = 0.4
_SHORTEST_STEP = 3e-7
_SHORTEST_LAG_STEP = 1e-4
_SWITCHING_STEP = 0.01
_CONVERGED = 1e-9
_ROUNDING_FLOOR = 1e-6
_NEWTON_STEPS = 30


@dataclass(frozen=True)
class Point:
    """A stable state on the branch, with its factorised Jacobian."""

    phases: Floats
    load: float
    solve: Solver


def newton(
    network: Network,
    detuning: Floats,
    phases: Floats,
    load: float,
    reach: float,
    across: Floats | None = None,
) -> Point | None:
    """The stable state within `reach` of a guess, by Newton's method.

    With `across` the load is free, and the phases move at right angles to that direction.
    """
    previous = math.inf
    for _ in range(_NEWTON_STEPS):
        solve = network.solver(phases)
        if solve is None:
            return None
        change = network.phase_part(solve(load * detuning + network.torque(phases)))
        if across is not None:
            tangent = network.phase_part(solve(detuning))
            extra_load = -float(across @ change / (across @ tangent))
            change += extra_load * tangent
            load += extra_load
        phases = phases + change
        size = network.strain(change)
        if size < _CONVERGED or previous / 2 < size < _ROUNDING_FLOOR:
            return Point(phases, load, solve) if network.is_stable(phases) else None
        reach -= size
        if not (size < previous and reach > 0):
            return None
        previous = size
    return None


class Branch:
    """Works on detunings scaled to at most 1, so a budget K is the load `scale`/K."""

    def __init__(
        self, omega: Floats, weights: Matrix, stop: threading.Event | None = None, lag: float = 0.0
    ) -> None:
        size = len(omega)
        if size == 0 or weights.shape != (size, size):
            raise InputError(f"{size} frequencies do not fit weights of shape {weights.shape}.")
        weights = in_cheapest_form(weights)
        if not (np.isfinite(omega).all() and weights.min() >= 0 and np.isfinite(weights.max())):
            raise InputError("Frequencies and weights must be finite, and weights not negative.")
        self._stop = stop
        self._end: Point | None = None
        self.mean, detuning = centre(omega)
        self.scale = float(np.abs(detuning).max())
        self.detuning = detuning / (self.scale or 1)
        # Means that differ by no more than the rounding of the input count as equal.
        self._same_frequency = 1e-12 + np.spacing(np.abs(omega).max()) / (self.scale or 1)
        lag = math.remainder(lag, math.tau)
        components = Components.of(weights)
        if lag:
            components = replace(components, symmetric=False)
        self._balanced = True
        if components.symmetric and self.scale:
            within = components.centred(self.detuning)
            apart = np.ptp(self.detuning - within)
            self._balanced = bool(within.any() and apart <= self._same_frequency)
            if self._balanced:
                self.detuning = within
                weights = cap_rigid_links(weights, components, within)
        self.network = Network(weights, components, lag)

    def order_parameter(self, point: Point) -> float:
        return float(np.abs(np.exp(1j * self.network.components.aligned(point.phases)).mean()))

    def frequency(self, point: Point, budget: float) -> float:
        velocities = self.scale * self.detuning + budget * self.network.torque(point.phases)
        return self.mean + float(self._of_roots(point, velocities)[0])

    def deficit(self) -> float:
        origin = self._origin()
        if origin is None:
            return math.inf
        slopes = self.network.components.centred(self._tangent(origin))
        return float(np.mean((self.scale * slopes) ** 2) / 2)

    def end(self) -> Point | None:
        if self._end is None:
            for point in self._points():
                self._end = point
        return self._end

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
            self._end = before
            return None
        return self._between(before, after, load)

    def _between(self, before: Point, after: Point, load: float) -> Point | None:
        if load >= after.load * (1 - 1e-14):
            return after
        while True:
            self._check_stop()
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

    def _check_stop(self) -> None:
        if self._stop is not None and self._stop.is_set():
            raise Cancelled

    def _tangent(self, point: Point) -> Floats:
        return self.network.phase_part(point.solve(self.detuning))

    def _of_roots(self, point: Point, velocities: Floats) -> Floats:
        """The common frequency that these velocities give each root."""
        return point.solve(velocities)[self.network.components.anchors]

    def _roots_agree(self, point: Point) -> bool:
        torque = self.network.torque(point.phases)
        # At infinite coupling, the frequencies that a lag causes must agree by themselves.
        parts = [self.detuning + torque / point.load] if point.load else [self.detuning, torque]
        return all(np.ptp(self._of_roots(point, part)) <= self._same_frequency for part in parts)

    def _origin(self) -> Point | None:
        if not self._balanced:
            return None
        phases = np.zeros(self.network.size)
        solve = self._with_lag(0.0).solver(phases)
        if solve is None:
            raise KuratuiError(
                "The weights are too uneven to solve for a locked state. Lower ",
                Option("p"),
                ", or remove the weakest links.",
            )
        origin = self._raise_lag(Point(phases, 0.0, solve))
        return origin if origin and self._roots_agree(origin) else None

    def _with_lag(self, lag: float) -> Network:
        return Network(self.network.weights, self.network.components, lag)

    def _raise_lag(self, point: Point) -> Point | None:
        """A lag slows each oscillator by its own total weight, which can unlock at any budget."""
        lag, wanted, step = 0.0, self.network.lag, _LONGEST_STEP
        while lag != wanted:
            self._check_stop()
            tried = min(max(wanted, lag - step), lag + step)
            network = self._with_lag(tried)
            if reached := newton(network, self.detuning, point.phases, 0.0, _LONGEST_STEP):
                point, lag, step = reached, tried, min(1.5 * step, _LONGEST_STEP)
            elif (step := step / 3) < _SHORTEST_LAG_STEP:
                return None
        return point

    def _points(self) -> Iterator[Point]:
        point = self._origin()
        if point is not None and not self.network.strain(self._tangent(point)):
            yield point
            return
        while point is not None:
            for reached in self._follow(point):
                if not self._roots_agree(reached):
                    return
                yield (point := reached)
            point = self._switch_branch(point)

    def _follow(self, point: Point) -> Iterator[Point]:
        yield point
        step = _LONGEST_STEP
        tangent = self._tangent(point)
        growth = 2.0
        while step > _SHORTEST_STEP:
            self._check_stop()
            slope = 1 / self.network.strain(tangent)
            direction = slope * tangent
            reached = self._advance(point, direction, step, step * slope)
            # Past a fold the tangent turns back. Symmetric networks have no solver there.
            if reached is None or direction @ (next_tangent := self._tangent(reached)) <= 0:
                step /= 3
                growth = 1.0
                continue
            yield reached
            point, tangent = reached, next_tangent
            # Towards a fold the slope ds/d(strain) falls linearly to 0, which predicts its place.
            fall = slope * self.network.strain(tangent) - 1
            to_fold = step / fall if fall > 0 else math.inf
            step = min(growth * step, _LONGEST_STEP, (0.7 if to_fold > 0.03 else 0.95) * to_fold)
            growth = 2.0

    def _advance(self, point: Point, direction: Floats, step: float, rise: float) -> Point | None:
        guess = point.phases + step * direction
        across = self.network.components.centred(direction)
        reached = newton(self.network, self.detuning, guess, point.load + rise, step / 2, across)
        return reached if reached is not None and reached.load > point.load else None

    def _switch_branch(self, point: Point) -> Point | None:
        """A stable state that branches off along the soft mode, as when a symmetry breaks."""
        mode: Floats = np.random.default_rng(0).standard_normal(self.network.size)
        for _ in range(2):
            mode = self.network.phase_part(point.solve(self.network.components.centred(mode)))
            mode /= self.network.strain(mode)
        with np.errstate(divide="ignore", invalid="ignore"):
            step = _SWITCHING_STEP
            return self._advance(point, mode, step, 0) or self._advance(point, -mode, step, 0)

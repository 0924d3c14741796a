"""Where the phases of a large symmetric network go after the loss of a link, eight at a time.

Its stable states are the minima of a potential. Conjugate gradients go down that from the intact
state, preconditioned with the intact Jacobian less the link, so no loss needs a factorisation.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import WIDTH, larger, load, splat, store
from kuratui.engine.native.language import IntPointer, Pointer
from kuratui.engine.native.sincos import sincos
from kuratui.engine.operators.operator import address, aligned_zeros
from kuratui.theory.links import NetworkLinks
from kuratui.theory.solvers import Solver

Ending: TypeAlias = Literal["rests", "overloads a cut", "slips", "unclear"]

_MOST_STEPS = 100
# In radians across a link.
_LONGEST_STEP, _AT_REST = 0.5, 1e-4
# Below this, rounding swamps the share of a flow that takes other links.
_LEAST_DETOUR = 1e-9
# The rows in which the kernels and Python exchange a figure for each of the eight losses.
_STEP, _DETOUR, _ENERGY, _SLOPE, _CURVATURE, _STRAIN, _FARTHEST = range(_FIGURES := 7)


@dataclass
class _Loss:
    link: int
    source: int
    target: int
    # Sherman and Morrison's factor, which takes the link out of the Jacobian.
    gain: float = 0.0
    steps: int = 0
    was_unstable: bool = False


def descents(
    links: NetworkLinks, weights: Floats, angles: Floats, solve: Solver, torques: Floats, lost: Ints
) -> Iterator[tuple[int, Ending]]:
    """Each of the `lost` links, in any order, and how the descent without it ends.

    It "rests" only if the potential curves upwards all the way. It "slips" if it passes a fold, and
    a link is then stretched by half a turn. An overloaded cut proves that there is no state at all.

    `weights` and `angles` are those of the `links` in a state of the intact network, whose Jacobian
    is solved. That state may be for weaker `torques` than these.
    """
    shifts, forces, detours, steepest, directions = (
        aligned_zeros(WIDTH * links.size).reshape(-1, WIDTH) for _ in range(5)
    )
    stiffness, figures = aligned_zeros(WIDTH * len(links)), np.zeros((_FIGURES, WIDTH))
    flows, slopes = weights * np.sin(angles), weights * np.cos(angles)
    # Each link has a row of `present`: that of the lane which lacks it, or the last if none does.
    present, cut = 1 - np.eye(WIDTH + 1, WIDTH), np.full(len(links), WIDTH, dtype=np.int64)
    ends = (links.size, len(links), *map(address, (links.source, links.target, cut, present)))
    shared = tuple(map(address, (directions, forces, stiffness, figures)))
    to_pull = (*ends, *map(address, (weights, angles, torques, shifts)), *shared)
    to_aim = (*ends, address(detours), address(steepest), *shared)
    waiting: list[int] = lost.tolist()
    busy: dict[int, _Loss] = {}
    while waiting or busy:
        fresh = [lane for lane in range(WIDTH) if lane not in busy][: len(waiting)]
        for lane in fresh:
            cut[cut == lane] = WIDTH
            cut[link := waiting.pop()] = lane
            busy[lane] = _Loss(link, int(links.source[link]), int(links.target[link]))
            shifts[:, lane] = directions[:, lane] = 0
            figures[_ENERGY, lane] = math.inf
        _move_and_pull(*to_pull)
        for lane in fresh:
            # The first step reroutes the lost flow, so the response to a unit flow gives it too.
            forces[:, lane] = 0
            forces[busy[lane].source, lane], forces[busy[lane].target, lane] = 1, -1
        solved = np.ascontiguousarray(solve(forces))
        for lane, loss in busy.items():
            across = solved[loss.source, lane] - solved[loss.target, lane]
            if lane in fresh:
                detours[:, lane] = solved[:, lane]
                loss.gain = slopes[loss.link] / max(1 - slopes[loss.link] * across, _LEAST_DETOUR)
                across *= flows[loss.link]
                solved[:, lane] *= flows[loss.link]
                forces[[loss.source, loss.target], lane] *= flows[loss.link]
            figures[_DETOUR, lane] = loss.gain * across
        _aim(*to_aim, address(solved))
        slope, curvature, strain, farthest = figures[_SLOPE:].tolist()
        figures[_STEP] = 0
        for lane, loss in list(busy.items()):
            loss.steps += 1
            step = math.inf if strain[lane] else 0.0
            if curvature[lane] > 0:
                step = abs(slope[lane]) / curvature[lane] * strain[lane]
            loss.was_unstable |= step == math.inf
            has_slipped = farthest[lane] > math.pi
            # A step is also short if its direction misses the forces, so both must be small.
            rests = max(step, strain[lane]) < _AT_REST
            if step == math.inf and _overloads_a_cut(
                links, weights, torques, loss, shifts[:, lane]
            ):
                yield busy.pop(lane).link, "overloads a cut"
            elif loss.was_unstable and has_slipped:
                yield busy.pop(lane).link, "slips"
            elif rests and lane in fresh:
                # The link carried nothing, but the other forces have yet to be looked at.
                figures[_ENERGY, lane] = math.inf
            elif rests and not (loss.was_unstable or has_slipped):
                yield busy.pop(lane).link, "rests"
            elif rests or loss.steps >= _MOST_STEPS:
                yield busy.pop(lane).link, "unclear"
            else:
                length = min(step, _LONGEST_STEP) / strain[lane]
                figures[_STEP, lane] = math.copysign(length, slope[lane])


def _overloads_a_cut(
    links: NetworkLinks, weights: Floats, torques: Floats, loss: _Loss, shifts: Floats
) -> bool:
    """Whether those that follow one end have more to send than their other links can carry."""
    inside = shifts > (shifts[loss.source] + shifts[loss.target]) / 2
    crosses = inside.take(links.source) != inside.take(links.target)
    crosses[loss.link] = False
    return bool(abs(torques @ inside) > (weights @ crosses) * (1 + 1e-9) + 1e-12)


@kernel
def _move_and_pull(
    size: int,
    count: int,
    source: IntPointer,
    target: IntPointer,
    cut: IntPointer,
    present: Pointer,
    weights: Pointer,
    angles: Pointer,
    torques: Pointer,
    shifts: Pointer,
    directions: Pointer,
    forces: Pointer,
    stiffness: Pointer,
    figures: Pointer,
) -> None:
    """Take the step, and find the forces and each link's stiffness there."""
    step, farthest = load(figures, WIDTH * _STEP), splat(0.0)
    for at in range(0, WIDTH * size, WIDTH):
        store(shifts, at, load(shifts, at) + step * load(directions, at))
        store(forces, at, splat(torques[at // WIDTH]))
    for link in range(count):
        a, b = WIDTH * source[link], WIDTH * target[link]
        there = load(present, WIDTH * cut[link])
        stretch, weight = there * (load(shifts, a) - load(shifts, b)), there * weights[link]
        sin, cos = sincos(stretch + angles[link])
        store(forces, a, load(forces, a) - sin * weight)
        store(forces, b, load(forces, b) + sin * weight)
        store(stiffness, WIDTH * link, cos * weight)
        farthest = larger(farthest, larger(stretch, 0.0 - stretch))
    store(figures, WIDTH * _FARTHEST, farthest)


@kernel
def _aim(
    size: int,
    count: int,
    source: IntPointer,
    target: IntPointer,
    cut: IntPointer,
    present: Pointer,
    detours: Pointer,
    steepest: Pointer,
    directions: Pointer,
    forces: Pointer,
    stiffness: Pointer,
    figures: Pointer,
    solved: Pointer,
) -> None:
    """Polak and Ribière's direction, and how the potential falls and bends along it."""
    detour = load(figures, WIDTH * _DETOUR)
    energy = overlap = slope = curvature = strain = splat(0.0)
    for at in range(0, WIDTH * size, WIDTH):
        force, down = load(forces, at), load(solved, at) + detour * load(detours, at)
        energy, overlap = energy + force * down, overlap + force * load(steepest, at)
        store(steepest, at, down)
    kept = larger((energy - overlap) / load(figures, WIDTH * _ENERGY), splat(0.0))
    for at in range(0, WIDTH * size, WIDTH):
        direction = load(steepest, at) + kept * load(directions, at)
        slope += direction * load(forces, at)
        store(directions, at, direction)
    for link in range(count):
        across = load(directions, WIDTH * source[link]) - load(directions, WIDTH * target[link])
        across = across * load(present, WIDTH * cut[link])
        curvature += across * across * load(stiffness, WIDTH * link)
        strain = larger(strain, larger(across, 0.0 - across))
    store(figures, WIDTH * _ENERGY, energy)
    store(figures, WIDTH * _SLOPE, slope)
    store(figures, WIDTH * _CURVATURE, curvature)
    store(figures, WIDTH * _STRAIN, strain)

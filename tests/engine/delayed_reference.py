"""The full equation without noise, by SciPy on the dense matrix and in the user's own frame."""

import bisect

import numpy as np
from scipy.integrate import solve_ivp


def trajectory(
    omega,
    coupling,
    start,
    times,
    lag=0.0,
    inertia=0.0,
    delay=0.0,
    *,
    dampings=1.0,
    velocities=None,
    events=(),
):
    """θ by (time, oscillator). `inertia` may be a vector, and `lag` and `delay` matrices.

    `velocities` are those at the start. `events` are as a preset gives them, with nodes by place.
    Delays go by the method of steps: over the shortest one, the past is a known function.
    """
    n, omega, intact, coupling = len(omega), np.array(omega, float), coupling, coupling.copy()
    inertia, delay = np.broadcast_to(inertia, n), np.broadcast_to(delay, (n, n))
    heavy, linked = inertia > 0, coupling != 0
    delays, which = np.unique(delay[linked], return_inverse=True)
    sources, ends, pieces = np.nonzero(linked)[1], [], []
    velocities = np.broadcast_to(omega / dampings if velocities is None else velocities, n)
    events = sorted(events, key=lambda event: event["t"])

    def past(t):
        if t <= 0 or not pieces:
            return start + velocities * t
        return pieces[min(bisect.bisect_left(ends, t), len(ends) - 1)](t)[:n]

    def slope(t, state):
        theta, velocity = state[:n], state[n:]
        felt = np.zeros((n, n))
        felt[linked] = np.array([past(t - tau) if tau else theta for tau in delays])[which, sources]
        force = omega + (coupling * np.sin(felt - theta[:, None] - lag)).sum(axis=1)
        change = np.where(heavy, (force - dampings * velocity) / np.where(heavy, inertia, 1), 0)
        return np.concatenate([np.where(heavy, velocity, force / dampings), change])

    def happen(event):
        for i, j in [event[key] for key in ("cut", "restore") if key in event]:
            coupling[[i, j], [j, i]] = intact[[i, j], [j, i]] * ("restore" in event)
        for changed, key in ((omega, "shift"), (state, "kick")):
            for i, amount in event.get(key, {}).items():
                changed[i] += amount

    now, state = 0.0, np.concatenate([start, velocities])
    method = "LSODA" if 0 < inertia[heavy].min(initial=1) < 0.01 else "DOP853"
    while now < times[-1]:
        while events and events[0]["t"] <= now:
            happen(events.pop(0))
        end = min(now + delays[delays > 0].min(initial=np.inf), times[-1])
        end = min(end, events[0]["t"]) if events else end
        found = solve_ivp(slope, (now, end), state, method, dense_output=True, rtol=1e-9, atol=1e-9)
        now, state = end, found.y[:, -1].copy()
        ends.append(end)
        pieces.append(found.sol)
    return np.array([past(t) for t in times])

"""Weights improved through the dynamics themselves, from a start that runs have chosen."""

from collections.abc import Mapping
from dataclasses import replace

from kuratui.designing.evaluate import Candidate, Evaluator
from kuratui.designing.request import Request
from kuratui.designing.selection import clearly_beats
from kuratui.studies.dynamics import initial_velocities
from kuratui.theory.training.motion import Motion
from kuratui.theory.training.search import Training

# In the time scale of the frequencies, and in that of the inertia and the delay.
_WINDOW, _WINDOW_IN_RESPONSES = 5, 2.5
_FEWEST_WINDOWS_IN_A_RUN, _MOST_WINDOWS_IN_A_RUN = 10, 60


def propose(
    request: Request, evaluator: Evaluator, earlier: Mapping[str, Candidate]
) -> dict[str, Candidate]:
    workers = evaluator.workers
    # The best p may be one of the other rows.
    rows = {one.key: (f"the row {name}", one) for name, one in [*earlier.items()][::-1]}
    others = dict(reversed(rows.values()))
    with workers.part(0.9):
        workers.begin("choosing a start", 0.01)
        training = workers.call(lambda: _training(request, evaluator, earlier["uniform"]))
        outcome = training.run({name: one.matrix for name, one in others.items()})
    if outcome.start is None:
        warning = "Nothing was trained: the runs are too large or too stiff for it."
        return {"trained": replace(earlier["uniform"], note="As uniform.", warnings=(warning,))}

    origin = outcome.start.origin
    start = others.get(origin) or Candidate(outcome.start.matrix, fitted_to_runs=True)
    if outcome.trained:
        note = f"It started from {outcome.trained.origin}."
        trained = Candidate(outcome.trained.matrix, note=note, fitted_to_runs=True)
        # Training has steps and starts of its own, so the engine has the last word.
        workers.begin("trying the trained weights", 0.5)
        before = evaluator.trial(start).score
        workers.begin("trying the trained weights", 1)
        if not clearly_beats(before, evaluator.trial(trained).score):
            return {"trained": trained}
    reason = "Training did not improve on" if outcome.affordable else "Too large to train, so it is"
    return {"trained": replace(start, note=f"{reason} the best start: {origin}.")}


def _training(request: Request, evaluator: Evaluator, uniform: Candidate) -> Training:
    problem, dynamics = request.problem, request.dynamics
    response = request.response_time + dynamics.longest_delay
    window = max(_WINDOW / request.pace, _WINDOW_IN_RESPONSES * response)
    t_end = request.t_end or min(evaluator.t_end(uniform), _MOST_WINDOWS_IN_A_RUN * window)
    motion = Motion(
        problem.frequencies,
        t_end,
        dynamics.noise,
        dynamics.inertia,
        1.0 if dynamics.dampings is None else dynamics.dampings,
        dynamics.phase_lag,
        dynamics.lags,
        dynamics.delay,
        None if dynamics.lengths is None else dynamics.lengths * (1 / dynamics.speed),
        request.starts_locked,
        initial_velocities(request.study(t_end).settings, problem.oscillators, problem.n),
    )
    window = min(window, t_end / _FEWEST_WINDOWS_IN_A_RUN)
    return Training(
        motion,
        problem.network,
        request.constraints,
        request.budget,
        window,
        request.seed,
        evaluator.workers,
    )

"""What the runs of a design under noise, lag, inertia or delay say, in plain words."""

from collections.abc import Iterator

from kuratui.designing.choice import Design
from kuratui.designing.contest import IN_SYNC, clearly_beats

# A gain in r that is worth starting a system in sync for.
_WORTHWHILE = 0.01


def verdict(design: Design) -> Iterator[str]:
    chosen = design.chosen
    yield (
        f"Chosen: {chosen.title}, with r = {chosen.r_from_random:.4f} from random phases and "
        f"{chosen.r_from_locked:.4f} from the locked state."
    )
    yield from surprises(design)
    holder = max(design.rows, key=lambda row: row.r_from_locked or 0)
    held = holder.r_from_locked or 0
    # The start must be what holds that row back, and not the scatter of its runs.
    rivals = (chosen.r_from_locked or 0, holder.r_from_random + 3 * (holder.score_error or 0))
    if not design.starts_locked and held > max(IN_SYNC, *rivals) + _WORTHWHILE:
        yield (
            f"Once locked, {holder.title} holds r = {held:.4f}. If your system starts locked and "
            "nothing throws it out, choose with --starts-locked."
        )


def surprises(design: Design) -> Iterator[str]:
    """Where the runs go against what the plain equation leads one to expect."""
    chosen, (uniform, *others) = design.chosen, design.rows
    if (chosen.score or 0) < IN_SYNC:
        start = "the locked state" if chosen.score == chosen.r_from_locked else "random phases"
        yield f"No coupling reaches r = {IN_SYNC} from {start} at this budget."
    if not others or (proportional := others[0]).p != 1:
        return
    start = "random phases"
    if proportional.score == proportional.r_from_locked:
        start = "the locked state"
    shortfall = f"from {start}, proportional coupling reaches only r = {proportional.score:.4f}"
    if not clearly_beats(uniform, proportional):
        shortfall = ""
    if chosen is uniform:
        why = shortfall or "no other row beats it by more than the scatter of the runs"
        yield f"Uniform coupling is the better advice here: {why}."
    elif shortfall:
        gain = (chosen.score or 0) - (uniform.score or 0)
        yield (
            f"Uniform coupling is better advice here than proportional: {shortfall}. The chosen "
            f"row gains {gain:.4f} on uniform coupling."
        )

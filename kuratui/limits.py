"""Bounds, well above real use, that turn absurd input into a quick error."""

from kuratui.errors import InputError, Part

OSCILLATORS = 20_000_000
DENSE_OSCILLATORS = 16_384
# Locked states take some fifty factorisations of a dense matrix, and ten copies of it.
DENSE_LOCKING = 5_000
LINKS = 200_000_000
POWER = 10_000
AXIS_VALUES = 100_000
GRID_POINTS = 1_000_000
RESULT_ROWS = 100_000_000
SAMPLES_PER_RUN = 100_000_000
STEPS_PER_RUN = 1_000_000_000
RADIANS_PER_RUN = 10**10
# In each run under way.
HISTORY_BYTES = 4 * 1024**3
DELAYED_LINKS = 20_000_000
# Beyond this, the rounding of ω₀τ itself shows in the lag.
RADIANS_PER_DELAY = 10**12
INERTIA_IN_RUN_LENGTHS = 1000
# In one study. Each recorded array of each run is a file.
RECORDED_GB = 200
RECORDED_RUNS = 200_000
PHASE_LOCKING_OSCILLATORS = 8192
# Of the phases that `simulate` returns.
SIMULATED_GB = 8
DATA_FILE_BYTES = 2 * 1024**3
PRESET_BYTES = 1024**2
YAML_DEPTH = 20
YAML_ALIASES = 200
YAML_NODES = 200_000
WORKERS = 4096
# In the explorer a held key gets far in a second, and must not get to where the memory ends.
EXPLORER_OSCILLATORS = 2**20
EXPLORER_DENSE_OSCILLATORS = 4096
EXPLORER_LOCKING_OSCILLATORS = 2_048
EXPLORER_PAIRED_OSCILLATORS = 128
EXPLORER_LINKS = 20_000_000
EXPLORER_REALIZATIONS = 100_000


def require(amount: float, limit: int, what: Part, *fix: Part) -> None:
    """Refuse `amount` of `what` if it is over `limit`."""
    if not amount <= limit:
        shown = f"{int(amount):,}" if amount < 1e15 else f"{min(amount, 1e308):.3g}"
        raise InputError(f"{shown} ", what, f" is over the limit of {limit:,}. ", *fix)

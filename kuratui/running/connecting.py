"""Reaching a Dask scheduler, and saying what is wrong when that fails."""

import asyncio
import contextlib
import json
import logging
import os
import warnings
from pathlib import Path
from typing import Any

from kuratui.errors import InputError, KuratuiError, Option

CONNECT_SECONDS = 10.0


def prepare_dask() -> None:
    """Import it, and quieten it: all that matters comes back as an exception."""
    try:
        import distributed  # noqa: F401
    except ModuleNotFoundError:
        raise KuratuiError(
            Option("scheduler"),
            " needs Dask. Install kuratui's `cluster` extra, or run: "
            "pip install 'dask[distributed]'",
        ) from None
    # Dask and its web server log every hiccup with a traceback. Dask gives the second and the
    # last of these a level of their own.
    for name in ("distributed", "distributed.client", "tornado", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings(
        "ignore", "Sending large graph|Mismatched versions", module="distributed"
    )


async def scheduler_address(scheduler: str) -> str:
    """A job script starts the scheduler just before us, so its file is waited for."""
    if ":" in scheduler and not os.path.lexists(scheduler):
        return scheduler
    path = Path(scheduler)
    for _ in range(round(CONNECT_SECONDS / 0.1)):
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
            address = json.loads(path.read_bytes())["address"] if path.is_file() else None
            if address and isinstance(address, str):
                return address
        await asyncio.sleep(0.1)
    raise InputError(
        Option("scheduler", scheduler),
        ": this is neither an address (tcp://HOST:PORT) nor a file written by "
        "`dask scheduler --scheduler-file`. Give one of those.",
    )


async def dask_version_at(address: str) -> str:
    """Asked without a client, which a scheduler of another version may turn away."""
    from distributed import Security, rpc

    options = {
        "timeout": CONNECT_SECONDS,
        "connection_args": Security().get_connection_args("client"),
    }
    try:
        async with asyncio.timeout(CONNECT_SECONDS), rpc(address, **options) as scheduler:
            answer: dict[str, Any] = await scheduler.versions()
        return str(answer["packages"]["distributed"])
    except Exception as error:
        cause = f"silent for {CONNECT_SECONDS:g} s" if isinstance(error, TimeoutError) else None
        raise KuratuiError(
            f"No Dask scheduler answers at {address} ({cause or first_line(error)}). "
            "Start one with `dask scheduler`, or check the address."
        ) from None


def first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0] or type(error).__name__

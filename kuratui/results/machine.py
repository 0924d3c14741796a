"""Where numbers were computed. Chaotic runs repeat exactly only on the same kind of machine."""

import contextlib
import functools
import platform
from pathlib import Path

from pydantic import BaseModel

from kuratui.version import __version__, installed_version


class Machine(BaseModel):
    """An entry of `machines` in run.json. What is not known is empty."""

    host: str = ""
    processor: str = ""
    system: str = ""
    versions: dict[str, str] = {}


def this_machine() -> Machine:
    system = f"{platform.system()} {platform.machine()}"
    return Machine(host=platform.node(), processor=_processor(), system=system, versions=versions())


def versions() -> dict[str, str]:
    found = {"kuratui": __version__, "python": platform.python_version()}
    return found | {name: installed_version(name) for name in ("numpy", "numba", "scipy")}


@functools.cache
def _processor() -> str:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open(errors="replace") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor()

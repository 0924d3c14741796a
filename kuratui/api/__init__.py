"""The functions that `kuratui` exports."""

from kuratui.api.runs import Result, load, run

__all__ = ["Result", "load", "run"]

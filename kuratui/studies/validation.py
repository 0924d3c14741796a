"""A fault in one key of a preset, and pydantic's faults turned into one."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from kuratui import limits
from kuratui.errors import InputError, Message, Option, Part
from kuratui.inputs.yaml_source import KeyPath
from kuratui.model.checks import shown, suggestion


class BadKey(InputError):
    """A fault in one key. Whoever knows the file that it came from adds the place."""

    def __init__(self, path: KeyPath, *problem: Part) -> None:
        self.path, self.problem = path, Message(*problem)
        keys = ".".join(part for part in path if isinstance(part, str))
        super().__init__(*((Option(keys), ": ") if keys else ()), self.problem)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path, self.problem)


def require_within(key: str, amount: float, limit: int, what: Part, *fix: Part) -> None:
    """`limits.require`, with the fault laid on a key."""
    try:
        limits.require(amount, limit, what, *fix)
    except InputError as error:
        raise BadKey((key,), error.message) from None


def require_known(keys: Iterable[Any], known: Sequence[str], top_level: Sequence[str] = ()) -> None:
    """`top_level` are keys that exist, but belong elsewhere."""
    for key in keys:
        if key in top_level:
            raise BadKey((key,), "this key cannot be set here. Put it at the top of the preset.")
        if key not in known:
            raise BadKey((str(key),), f"unknown key. {suggestion(key, [*known, *top_level])}")


def validated(model: type[Any], values: Mapping[Any, Any]) -> Any:
    """Build a pydantic model, with the first fault as a BadKey."""
    require_known(values, list(model.model_fields))
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        fault = error.errors()[0]
        key, cause = fault["loc"][:1], fault.get("ctx", {}).get("error")
        if isinstance(cause, BadKey):
            raise BadKey((*key, *cause.path), cause.problem) from None
        if fault["type"] == "missing":
            raise BadKey(key, "this key is missing. Add it.") from None
        problem = str(cause) if cause else f"{shown(fault['input'])} will not do. {fault['msg']}."
        raise BadKey(key, problem) from None

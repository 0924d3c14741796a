"""The keys of one study, checked one by one. The explorer and the batch share this type."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from kuratui.inputs.options import DataFile, NetworkFile, ValuesFile
from kuratui.inputs.units.symbols import Unit
from kuratui.inputs.units.written import is_one_number
from kuratui.model.checks import Number, as_written, axis, shown
from kuratui.model.keyed import Keyed
from kuratui.model.parameter import Parameter
from kuratui.model.parameters import FORMAT_1_KEYS, PARAMETERS
from kuratui.studies.events import checked_events
from kuratui.studies.quantities import in_own_unit, require_one_power
from kuratui.studies.units import DisplayUnits
from kuratui.studies.validation import BadKey, require_known, validated


class Settings(Keyed):
    """An attribute for each parameter, with a tuple for an axis. Raises BadKey.

    None stands for a default that depends on other keys; `Study` resolves those. `given` has the
    keys that were set, even if to their default.
    """

    __slots__ = ("given",)

    def __init__(self, /, **keys: Any) -> None:
        require_known(keys, list(PARAMETERS))
        typed: dict[str, list[Unit]] = {key: [] for key in keys}
        self.given = {k: _checked(PARAMETERS[k], value, typed[k]) for k, value in keys.items()}
        if typed.get("speed"):
            self.given["speed_unit"] = "m/s"
        require_one_power(typed)
        named = [unit.symbol for key in PARAMETERS for unit in typed.get(key, ())]
        if symbols := [*self.given.get("units", ()), *named]:
            try:
                self.given["units"] = DisplayUnits.named(symbols).symbols
            except ValueError as error:
                raise BadKey(("units",), str(error)) from None
        defaults = {key: each.setting for key, each in PARAMETERS.items()}
        # A gain scales the network as it stands, unless p is asked to reweight it.
        super().__init__(defaults | ({"p": (0.0,)} if self.given.get("gain") else {}) | self.given)

    @property
    def named_units(self) -> DisplayUnits:
        """Those that the keys were typed in, without those of any file."""
        return DisplayUnits.named(self.units)

    def changed(self, /, **changes: Any) -> "Settings":
        """A checked copy, without the keys that the changes displace."""
        dropped = displaced_by(changes)
        return Settings(**{k: v for k, v in self.given.items() if k not in dropped} | changes)

    def as_written(self) -> dict[str, Any]:
        """The keys as a preset would give them."""
        written: dict[str, Any] = {}
        unused = ("n", "distribution", "sigma") if self.frequencies is not None else ()
        for key, value in vars(self).items():
            if value is None or value == "" or key in unused:
                continue
            # Writing a newer axis out would give it a column.
            if key not in FORMAT_1_KEYS and key not in self.given:
                continue
            if isinstance(value, DataFile):
                options = value.model_dump(exclude_none=True)
                written[key] = options if len(options) > 1 else value.file
            elif key == "events":
                written[key] = [event.as_written() for event in value]
            elif isinstance(value, tuple):
                written[key] = as_written(value) if PARAMETERS[key].axis else list(value)
            else:
                written[key] = value
        return written


def displaced_by(keys: Iterable[Any]) -> set[str]:
    """The keys that setting these would contradict."""
    return {other for key in keys if key in PARAMETERS for other in PARAMETERS[key].displaces}


def _checked(parameter: Parameter, value: Any, units: list[Unit]) -> Any:
    """Adds the units that the value is written in to `units`."""
    if value is None and parameter.default is None:
        return None
    try:
        if parameter.key == "events":
            return checked_events(value, units)
        is_one_for_all = parameter.data and parameter.data.one_for_all and is_one_number(value)
        is_file = parameter.data and not (is_one_for_all or isinstance(value, list | tuple))
        if parameter.unit and not is_file:
            value = in_own_unit(value, parameter.unit, units)
        if is_one_for_all:
            return Number()(value)
        if parameter.data:
            return _data(value, inline=parameter.data.per == "node")
        assert parameter.check is not None
        return axis(parameter.check)(value) if parameter.axis else parameter.check(value)
    except BadKey as error:
        raise BadKey((parameter.key, *error.path), error.problem) from None
    except ValueError as error:
        raise BadKey((parameter.key,), str(error)) from None


def _data(value: Any, *, inline: bool) -> DataFile | tuple[float, ...]:
    """A file with its reading options or, if `inline`, the numbers themselves."""
    options = ValuesFile if inline else NetworkFile
    if isinstance(value, options):
        return value
    if isinstance(value, str | os.PathLike):
        value = {"file": os.fspath(value)}
    if isinstance(value, Mapping):
        return validated(options, value)
    if not inline or not isinstance(value, list | tuple):
        forms = "a list of numbers, a path" if inline else "a path"
        raise ValueError(f"{shown(value)} will not do. Give {forms}, or a mapping with file.")
    numbers = []
    for index, item in enumerate(value):
        try:
            numbers.append(Number()(item))
        except ValueError as error:
            raise BadKey((index,), f"item {index + 1}: {error}") from None
    return tuple(numbers)

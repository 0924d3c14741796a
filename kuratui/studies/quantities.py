"""Numbers that a preset gives with a unit, such as `k: 60 MHz`, in lists and ranges too."""

from collections.abc import Mapping, Sequence
from typing import Any

from kuratui.inputs.oscillators import Oscillators
from kuratui.inputs.units.symbols import Unit, parse_unit
from kuratui.inputs.units.written import parse_quantity
from kuratui.model.checks import inclusive_range
from kuratui.studies.validation import BadKey

_RATES = ("rate", "plain")


def in_own_unit(given: Any, own: str, units: list[Unit]) -> Any:
    """`given` with each text as a number in `own`. The units that it names are added to `units`.

    Raises ValueError for a unit of the wrong kind, and for bare numbers among some with a unit.
    """
    bare: list[Any] = []

    def converted(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [converted(item) for item in value]
        if isinstance(value, Mapping):
            return {key: converted(item) for key, item in value.items()}
        number, unit = _parsed(value, own) if _is_text(value) else (value, None)
        if unit:
            units.append(unit)
        else:
            bare.append(number)
        return number

    numbers = converted(given)
    if not units:
        return given
    if others := [value for value in bare if value]:
        symbol = units[0].symbol
        raise ValueError(f"{others[0]} has no unit, but another value is in {symbol}. Add one.")
    return numbers if len(set(units)) > 1 else _with_round_ranges(numbers, units[0].size)


def require_one_power(units: Mapping[str, Sequence[Unit]]) -> None:
    """Powers are taken as they are, so no other unit of a rate can stand beside one."""
    rates = {u: key for key, each in units.items() for u in each if u.dimension in _RATES}
    if len(rates) > 1 and any(unit.dimension == "plain" for unit in rates):
        first, second, *_ = rates
        problem = f"{first.symbol} and {second.symbol} cannot be converted. Use one of the two."
        raise BadKey((rates[second],), problem)


def check_power(named: Unit | None, data: Oscillators, key: str) -> None:
    """Raise BadKey unless a rate is `named` in a power just where the data are in that power."""
    written = (data.units.get(each) for each in ("frequencies", "network"))
    power = next((unit for unit in written if unit and _is_power(unit)), None)
    if named and power and named != power:
        problem = f"your data are in {power.symbol}, which is not converted to {named.symbol}."
        raise BadKey((key,), f"{problem} Write it in {power.symbol}.")
    if named and not power and _is_power(named):
        raise BadKey((key,), f"none of your data are in {named.symbol}. Leave this unit out.")


def _is_power(unit: Unit) -> bool:
    return unit.dimension == "plain" and bool(unit.symbol)


def _parsed(text: str, own: str) -> tuple[float, Unit | None]:
    """Any power passes for a rate, until `check_power` has the data to hold it against."""
    return parse_quantity(text, own, parse_unit(text.strip().lstrip("+-.0123456789_eE")))


def _is_text(value: Any) -> bool:
    """The checks of numbers have better advice for a comma."""
    return isinstance(value, str) and "," not in value


def _with_round_ranges(numbers: Any, size: float) -> Any:
    """A range steps in the user's unit, so that its 60 MHz is to the bit what "60 MHz" gives."""
    if isinstance(numbers, Mapping):
        written = {key: float(f"{(value or 0) / size:.15g}") for key, value in numbers.items()}
        return [value * size for value in inclusive_range(written)]
    if not isinstance(numbers, list):
        return numbers
    items = [_with_round_ranges(item, size) for item in numbers]
    return [value for item in items for value in (item if isinstance(item, list) else [item])]

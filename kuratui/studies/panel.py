"""How a preset declares a panel of its figure."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, PlainValidator

from kuratui.model.checks import Number, axis, one_of, optional, shown, suggestion, text
from kuratui.model.parameters import ARRAYS, BUDGETS, FORMAT_1_BUDGETS, MEASURES
from kuratui.studies.columns import LABEL, TEXT_COLUMNS
from kuratui.studies.grid import Grid
from kuratui.studies.quantities import in_own_unit
from kuratui.studies.records import BY_OSCILLATOR
from kuratui.studies.units import COLUMN_UNITS, column_unit
from kuratui.studies.validation import BadKey, validated

Names = Annotated[tuple[str, ...], PlainValidator(axis(text))]
Text = Annotated[str, PlainValidator(text)]

_ARRAY_DEFAULTS: dict[str, dict[str, Any]] = {
    "trace": {"kind": "lines", "x": "t", "y": ("r",), "color": "r"},
    **{name: {"kind": "heatmap", "x": "t"} for name in BY_OSCILLATOR},
}


def _limits(value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"{shown(value)} will not do. Give two numbers: [low, high].")
    low, high = map(Number(), value)
    if low >= high:
        raise ValueError("the range is empty. Put the smaller end first.")
    return low, high


def _selection(value: Any) -> dict[str, tuple[Any, ...]]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{shown(value)} will not do. Give columns and values: {{p: [0, 1]}}.")
    return {
        str(column): axis(text if column in TEXT_COLUMNS else Number())(
            in_own_unit(wanted, own, []) if (own := COLUMN_UNITS.get(column)) else wanted
        )
        for column, wanted in value.items()
    }


Limits = Annotated[tuple[float, float] | None, PlainValidator(optional(_limits))]


class Panel(BaseModel):
    """Rows of one table, as a series for each value of every axis that is not drawn."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    title: Text = ""
    study: Names = ()
    table: Text = "summary"
    kind: Annotated[
        str, PlainValidator(one_of("curves", "lines", "scatter", "histogram", "heatmap"))
    ] = "curves"
    x: Text = "k_over_kc"
    y: Names = ("r_mean",)
    color: Text = "r_mean"
    where: Annotated[dict[str, tuple[Any, ...]], PlainValidator(_selection)] = {}
    overlay: Annotated[
        tuple[str, ...], PlainValidator(axis(one_of("exact", "thresholds", "half")))
    ] = ()
    x_range: Limits = None
    y_range: Limits = None
    log_x: bool = False
    deficit: bool = False
    lead: bool = False
    y_label: Text = ""
    order: Annotated[str, PlainValidator(one_of("frequency", "given"))] = ""
    average: bool = False

    def as_written(self) -> dict[str, Any]:
        def plain(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: plain(item) for key, item in value.items()}
            return list(value) if isinstance(value, tuple) else value

        return {key: plain(value) for key, value in self if key in self.model_fields_set}

    @property
    def measured(self) -> tuple[str, ...]:
        """The columns whose values it shows."""
        return {"heatmap": (self.color,), "histogram": (self.x,)}.get(self.kind, self.y)

    def own_units(self, studies: Mapping[str, Grid]) -> tuple[str, str, str]:
        """The model's units of what it draws across, up, and in colour; "" for plain numbers."""
        if self.table in BY_OSCILLATOR:
            return "s" if self.table == "phases" else "", "", ""
        alongs = [studies[name].along for name in self.study_names(studies)]

        def shared(*columns: str) -> str:
            units = {column_unit(column, along) for column in columns for along in alongs}
            return units.pop() if len(units) == 1 else ""

        return shared(self.x), shared(*self.y) * (self.kind != "histogram"), shared(self.color)

    def study_names(self, studies: Mapping[str, Grid]) -> tuple[str, ...]:
        return self.study or tuple(studies)[:1]

    def with_defaults(self, studies: Mapping[str, Grid]) -> "Panel":
        """With those that depend on its table, or on the axis that its study steps along."""
        study, *others = (studies[name] for name in self.study_names(studies))
        defaults = _ARRAY_DEFAULTS.get(self.table, {})
        # Only studies with a gain have that column, but all have K/K_c.
        budgets = FORMAT_1_BUDGETS if all(other.settings.gain for other in others) else BUDGETS
        if study.along not in budgets and study.along in study.tables.get(self.table, ()):
            defaults = {"x": study.along}
        unset = {key: value for key, value in defaults.items() if key not in self.model_fields_set}
        return self.model_copy(update=unset)

    def check(self, studies: Mapping[str, Grid]) -> None:
        """Raise BadKey now for what would otherwise fail after the whole run."""
        for name in self.study_names(studies):
            if name not in studies:
                hint = suggestion(name, studies) if "" not in studies else "Leave this key out."
                raise BadKey(("study",), f"no study is named {shown(name)}. {hint}")
        for name in self.study_names(studies):
            self._check_table(studies[name])
            self.with_defaults(studies)._check_columns(studies[name])
            if self.lead:
                self._check_lead(studies[name])

    def _check_table(self, study: Grid) -> None:
        known = [*study.tables, *study.arrays]
        if self.table not in known:
            hint = "Add it to record." if self.table in ARRAYS else suggestion(self.table, known)
            raise BadKey(("table",), f"this study has no table {shown(self.table)}. {hint}")
        unfit = {"order", "lead"} if self.table == "trace" else {"order"}
        if self.table in BY_OSCILLATOR:
            unfit = {"kind", "x", "y", "color", "overlay", "log_x", "deficit", "lead"}
        unfit |= set() if self.table == "phase_locking" else {"average"}
        for key in sorted(unfit & self.model_fields_set):
            raise BadKey((key,), f"this does not apply to a panel of {self.table}. Leave it out.")

    def _check_columns(self, study: Grid) -> None:
        drawn = [("x", self.x)]
        drawn += [("y", column) for column in self.y if self.kind != "histogram"]
        drawn += [("color", self.color)] if self.kind == "heatmap" else []
        drawn = [] if self.table in BY_OSCILLATOR else drawn
        for key, column in [*drawn, *(("where", column) for column in self.where)]:
            if self.table in ARRAYS:
                # `where` chooses whole runs.
                columns = study.tables["runs"] if key == "where" else study.trace_columns
            else:
                columns = study.tables[self.table]
            unfit = {LABEL} if key == "where" else TEXT_COLUMNS
            known = [name for name in columns if name not in unfit]
            if column not in known:
                problem = f"{shown(column)} is not a column of {self.table} that fits here."
                hint = suggestion(column, known)
                if (measure := column.removesuffix("_mean")) in {*MEASURES} - {*study.measures}:
                    hint = "Give a target." if measure == "fit" else "Add it to record."
                raise BadKey((key,), f"{problem} {hint}")

    def _check_lead(self, study: Grid) -> None:
        if "p" not in study.tables[self.table] or 0 not in study.axes["p"]:
            problem = f"the table {self.table} has no rows of p = 0 to subtract."
            raise BadKey(("lead",), f"{problem} Add 0 to p, or draw another table.")
        if self.deficit or {"exact", "half"} & {*self.overlay}:
            problem = "deficit and the overlays exact and half are for r itself."
            raise BadKey(("lead",), f"{problem} Leave them out of this panel.")


def declared_panel(keys: Mapping[Any, Any], studies: Mapping[str, Grid]) -> Panel:
    """Raises BadKey. The ranges come last, because their units depend on what is drawn."""
    ranges = {key: keys[key] for key in ("x_range", "y_range") if key in keys}
    panel: Panel = validated(Panel, {**keys, **dict.fromkeys(ranges)})
    panel.check(studies)
    for key, own in zip(
        ("x_range", "y_range"), panel.with_defaults(studies).own_units(studies), strict=False
    ):
        if own and key in ranges:
            try:
                ranges[key] = in_own_unit(ranges[key], own, [])
            except ValueError as error:
                raise BadKey((key,), str(error)) from None
    return validated(Panel, {**keys, **ranges})

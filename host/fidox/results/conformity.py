"""Holds an analysis's results to its method's description, before anything stores or shows them."""

import json
from collections.abc import Collection
from dataclasses import replace

from fidox.errors import InputError
from fidox.flags import is_valid, unknown
from fidox.methods.common.description import Description, Values
from fidox.results.readings import BELOW
from fidox.store.records import Result


def conforming(method: Description, results: object, cycle_flags: Collection[str]) -> list[Result]:
    """The results, flagged where they are under their limit. An InputError names the column or flag that is wrong."""
    if not isinstance(results, list | tuple) or not all(isinstance(each, Result) for each in results):
        raise InputError("`analyse` must return a list of Result")
    return [_conforming(method, each, cycle_flags) for each in results]


def _conforming(method: Description, result: Result, cycle_flags: Collection[str]) -> Result:
    if not isinstance(given := result.flags, tuple | list):
        raise InputError(f"the flags must be a tuple of names, not {given!r}")
    values, flags = result.values, tuple(given)
    if strange := unknown(flag for flag in flags if flag not in cycle_flags):
        raise InputError(f"the flag {strange[0]} is in no flags.py")
    for column, value in values.items():
        if not isinstance(value, str | int | float | None):
            raise InputError(f"the column {column} holds a {type(value)}; use Python's float, int, bool or str")
    try:
        json.dumps([result.start_utc_ms, result.end_utc_ms, result.detail])
    except TypeError as error:
        raise InputError(f"the result's times or detail cannot be stored: {error}") from None
    if result.kind == "sample":
        _require_columns(method, values, is_valid([*cycle_flags, *flags]))
        pairs = ((values.get(each.name), values.get(each.limit_column)) for each in method.quantities)
        if any(value is not None and limit is not None and value < limit for value, limit in pairs):
            flags += (BELOW,)
    return replace(result, flags=flags)


def _require_columns(method: Description, values: Values, valid: bool) -> None:
    """Only a sample that has failed may leave a quantity out."""

    def number(column: str, required: bool = True) -> float | None:
        if required and column not in values:
            raise InputError(f"the sample lacks the column {column}; it has {', '.join(values) or 'none'}")
        if isinstance(values.get(column), str):
            raise InputError(f"the column {column} must hold a number or None, not {values[column]!r}")
        return values.get(column)

    limits = {each.name: each.limit_column for each in method.quantities}
    if steps := method.steps:
        limits |= {each.name: "" for step in [*steps.numbers(values)] or [1] for each in steps.quantities(step)}
    # A peak that has not been identified may have no amount.
    if (peaks := method.peaks) and values.get(peaks.amount_column) is not None:
        limits[peaks.amount_column] = ""
        if not values.get(peaks.name_column):
            raise InputError(f"a peak with an amount needs a name in the column {peaks.name_column}")
    for column, limit_column in limits.items():
        if number(column, required=valid) is not None:
            number(f"{column}_u")
            number(limit_column, required=bool(limit_column))

"""A store's results as the rows that every export starts from."""

from collections.abc import Iterable
from typing import Any

from fidox.config.method_folders import method_folders
from fidox.methods.common.analysis import stored_analysis
from fidox.methods.common.description import stored_description
from fidox.store import Store
from fidox.store.records import Result, utc_text

_LEADING = ("start_utc", "end_utc", "kind", "flags", "valid", "source")
_SIGNIFICANT_DIGITS = 6


def result_row(result: Result) -> dict[str, Any]:
    values = {
        name: float(f"{value:.{_SIGNIFICANT_DIGITS}g}") if isinstance(value, float) else value
        for name, value in result.values.items()
    }
    return {
        "start_utc": utc_text(result.start_utc_ms),
        "end_utc": utc_text(result.end_utc_ms),
        "kind": result.kind,
        "flags": " ".join(result.flags),
        "valid": int(result.valid),
        "source": "emulated" if result.emulated else "measured",
        **values,
        "cycle": result.cycle,
    }


def result_columns(store: Store, results: Iterable[Result]) -> list[str]:
    """They include a sample's even before there is one, unless the method's folder is gone."""
    methods = [each for each in store.cycles.method_ids() if stored_description(store, each).name in method_folders()]
    expected = [name for method in methods for name in stored_analysis(store, method).columns]
    found = dict.fromkeys(name for result in results for name in result.values)
    return list(dict.fromkeys([*_LEADING, *expected, *found, "cycle"]))


def result_table(store: Store, results: Iterable[Result]) -> tuple[list[str], list[dict[str, Any]]]:
    """The columns, and a row with all of them per result."""
    listed = list(results)
    columns = result_columns(store, listed)
    return columns, [{name: row.get(name) for name in columns} for row in map(result_row, listed)]

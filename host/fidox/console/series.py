"""The samples over time, thinned to what a screen can show."""

import math
import threading
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fidox.console.traces import rounded
from fidox.flags import is_valid
from fidox.store import Store

GOOD, CAUTION, INVALID = range(3)

_MOST_POINTS = 1000
_COMPOUNDS_SHOWN = 4
_TITLES = {
    "oc_ug_m3": "Organic carbon, µgC/m³",
    "o_to_c": "O/C",
    "ch4_ppmc": "Methane, ppmC",
    "nmhc_ppmc": "Non-methane hydrocarbons, ppmC",
}
# The columns of the table in memory, which has a row for each value.
_CYCLE, _TIME, _KEY, _VALUE, _U, _QUALITY = range(6)
_WIDTH = 6
_STEPS, _COMPOUNDS, _NO_VALUE = "steps", "compounds", ("", "")

Key = tuple[str, str]
Table = NDArray[np.float64]


class SampleSeries:
    """Keeps the plotted values in memory and reads only what is new, so that a year costs little more than a day."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._numbers = array("d")
        self._keys: dict[Key, int] = {}
        self._rows_of_cycle: dict[int, range] = {}
        self._step_c: dict[str, float] = {}
        self._last_id = 0

    def view(self, store: Store, start_utc_ms: int, end_utc_ms: int, compound: str | None = None) -> dict[str, Any]:
        with self._lock:
            self._catch_up(store)
            table = self._between(start_utc_ms, end_utc_ms)
            keys, step_c = dict(self._keys), dict(self._step_c)
        cycles, first, of_row = np.unique(table[:, _CYCLE], return_index=True, return_inverse=True)
        times_ms = table[first, _TIME]
        slots = times_ms
        if cycles.size > _MOST_POINTS:
            slots = np.floor((times_ms - times_ms.min()) / (np.ptp(times_ms) + 1) * _MOST_POINTS)
        _, leader, point, counts = np.unique(slots, return_index=True, return_inverse=True, return_counts=True)

        def line(key: Key, label: str) -> dict[str, Any]:
            own = np.isin(table[:, _KEY], (keys[key], keys.get(_NO_VALUE, -1)))
            return {"label": label} | _merged(table[own], point[of_row[own]], counts.size)

        sums = np.bincount(table[:, _KEY].astype(int), np.nan_to_num(table[:, _VALUE]), len(keys))
        rows_per_key = np.bincount(table[:, _KEY].astype(int), minlength=len(keys))
        present = [key for key, index in keys.items() if rows_per_key[index]]
        compounds = sorted((key for key in present if key[0] == _COMPOUNDS), key=lambda key: -sums[keys[key]])
        chosen = [key for key in compounds if key[1] == compound] or compounds[:_COMPOUNDS_SHOWN]
        panels: list[dict[str, Any]] = [
            {"title": title, "series": [line(key, key[1]) for key in present if key[0] == name]}
            for name, title in _TITLES.items()
        ]
        steps = [line(key, f"{step_c[key[1]]:.0f} °C") for key in present if key[0] == _STEPS]
        panels.append({"title": "Carbon by desorption step, µgC/m³", "stacked": True, "series": steps})
        panels += [{"title": f"{key[1]}, ppb", "series": [line(key, "air")]} for key in chosen]
        return {
            "time_s": (np.bincount(point, times_ms) / counts / 1000).round().tolist(),
            "cycles": cycles[leader].astype(int).tolist(),
            "merged": int(counts.max(initial=1)),
            "panels": [panel for panel in panels if panel["series"]],
            "compounds": sorted(key[1] for key in compounds),
        }

    def _between(self, start_utc_ms: int, end_utc_ms: int) -> Table:
        """A copy, since the array cannot grow while it is viewed."""
        table = np.frombuffer(self._numbers).reshape(-1, _WIDTH)
        chosen: Table = table[(table[:, _TIME] >= start_utc_ms) & (table[:, _TIME] < end_utc_ms)]
        return chosen

    def _catch_up(self, store: Store) -> None:
        numbers, last_cycle = self._numbers, None
        for result_id, cycle, _, start_ms, flags, values in store.results.samples_added_after(self._last_id):
            if cycle != last_cycle:
                for row in self._rows_of_cycle.get(cycle, ()):
                    numbers[_WIDTH * row + _TIME] = math.nan  # Superseded, and so in no range.
                last_cycle, first_row = cycle, len(numbers) // _WIDTH
            quality = GOOD if not flags else CAUTION if is_valid(flags) else INVALID
            found = list(self._plotted(values)) or [(_NO_VALUE, math.nan, None)] * (quality == INVALID)
            for key, value, u in found:
                numbers.extend((cycle, start_ms, self._keys.setdefault(key, len(self._keys)), value, u or 0, quality))
            self._rows_of_cycle[cycle], self._last_id = range(first_row, len(numbers) // _WIDTH), result_id

    def _plotted(self, values: dict[str, Any]) -> Iterator[tuple[Key, float, float | None]]:
        if "rt_s" in values:
            if values.get("ppb") is not None:
                yield (_COMPOUNDS, values["compound"]), values["ppb"], values["ppb_u"]
            return
        for name in _TITLES:
            if values.get(name) is not None:
                yield (
                    (name, "air" if values.get("stream", "air") == "air" else "bag"),
                    values[name],
                    values[f"{name}_u"],
                )
        step = 1
        while values.get(name := f"oc_step{step}_ug_m3") is not None:
            self._step_c[name] = round(values.get(f"step{step}_c") or 0, -1)
            yield (_STEPS, name), values[name], values.get(f"{name}_u")
            step += 1


def _merged(rows: Table, point: NDArray[np.intp], size: int) -> dict[str, Any]:
    """An invalid value never joins a valid one. The uncertainty is a single sample's, since most of it is shared."""
    valid, known = rows[:, _QUALITY] < INVALID, ~np.isnan(rows[:, _VALUE])
    has_valid = np.bincount(point[valid], minlength=size) > 0
    used = valid | ~has_valid[point]
    quality = np.zeros(size, int)
    np.maximum.at(quality, point[used], rows[used, _QUALITY].astype(int))
    counts = np.bincount(point[used & known], minlength=size)
    y, u = (
        np.bincount(point[used & known], rows[used & known, column], size) / np.where(counts, counts, np.nan)
        for column in (_VALUE, _U)
    )
    return {"y": rounded(y, 4), "u": rounded(u, 2), "quality": quality.tolist()}

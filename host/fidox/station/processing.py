"""From a finished cycle to its results. Every cycle that started gets a row, however it went."""

from dataclasses import replace
from functools import partial

from fidox.config.method import STARTUP
from fidox.station.analyses import Analysis
from fidox.station.cycle_data import load_cycle
from fidox.station.records import Cycle, Result
from fidox.station.store import Store
from fidox_shared import protocol


def analyse_cycle(store: Store, cycle: Cycle, analysis: Analysis) -> list[Result]:
    if cycle.kind == STARTUP or cycle.outcome == protocol.CANCELLED:
        return []
    data = load_cycle(store, cycle, analysis.method)
    results = [Result(cycle.kind, data.utc_ms(0), data.utc_ms(data.length_s), {})]
    if data.whole:
        try:
            results = analysis.analyse(data, partial(store.results.before, cycle))
        except Exception as error:  # One odd cycle must not stop a station that is left alone.
            problem = {"problem": f"{type(error).__name__}: {error}"}
            results = [replace(results[0], flags=("analysis_failed",), values=problem)]
    return [
        replace(result, flags=tuple(dict.fromkeys(data.flags + result.flags)), emulated=data.boot.emulated)
        for result in results
    ]

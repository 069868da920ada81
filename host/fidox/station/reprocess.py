"""Recomputes results from raw data, on several cores. The earlier results stay in the store, superseded."""

import gc
import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from fidox.config.method import Method, parse_method
from fidox.errors import InputError
from fidox.station.analyses import Analysis, analysis_for, stored_analysis
from fidox.station.cycle_data import CycleData
from fidox.station.processing import analyse_cycle, conclude, try_loading
from fidox.station.records import Result, utc_text
from fidox.station.store import Store
from fidox.station.store.journal import check_text
from fidox.station.store.results import ALL_TIME_MS

REPROCESSED = "reprocessed"

_CHUNK = 16
# Verdicts on a whole day that came after its runs, and that no single run can give again.
_LATER_VERDICTS = ("day_void", "void_lifted")

# A cycle, and the method to analyse it by.
Job = tuple[int, int]
Done = TypeVar("Done")


@dataclass
class Report:
    cycles: int = 0
    changed: int = 0
    failed: int = 0
    # The start of each check outside the range that a new result rests on and that another method analysed.
    outside_utc_ms: list[int] = field(default_factory=list)


def reprocess(
    store: Store,
    start_utc_ms: int,
    end_utc_ms: int,
    *,
    author: str,
    now_utc_ms: int,
    reason: str,
    method: Method | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Report:
    """With no `method`, each cycle keeps the one that last analysed it. `settings` override the method's."""
    check_text("the reason", reason)
    jobs, kinds = _plan(store, start_utc_ms, end_utc_ms, method, settings or {})
    analyses = {method_id: stored_analysis(store, method_id) for method_id in set(dict(jobs).values())}
    free = [job for job in jobs if kinds[job[0]] in analyses[job[1]].independent_kinds]
    chained = sorted(set(jobs) - set(free))
    report, used = Report(), dict[int, int]()
    span = {"start_utc_ms": start_utc_ms, "end_utc_ms": end_utc_ms}
    body: dict[str, Any] = {key: value for key, value in span.items() if abs(value) < ALL_TIME_MS}
    body |= {"cycles": len(jobs), "methods": sorted(analyses), "settings": settings or {}, "reason": reason}
    store.journal.add(now_utc_ms, REPROCESSED, author, body)

    def keep(cycle_id: int, method_id: int, results: list[Result]) -> None:
        old = store.results.of_cycle(cycle_id)
        new = store.results.put(cycle_id, method_id, [_with_verdicts(each, old) for each in results])
        report.cycles += 1
        report.changed += [(each.values, each.flags) for each in new] != [(each.values, each.flags) for each in old]
        report.failed += any("analysis_failed" in each.flags for each in new)
        used.update({result_id: method_id for each in new for result_id in each.detail.get("used", ())})

    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context, _start_worker) as pool:
        # Checks rest on each other, so only their reading is shared out. Samples follow, once all checks are known.
        for chunk, loaded in _in_order(pool, workers, _load, store.folder, chained):
            for (cycle_id, method_id), data in zip(chunk, loaded, strict=True):
                results = conclude(store, store.cycles.get(cycle_id), data, analyses[method_id], interpolate=False)
                with store.database:
                    keep(cycle_id, method_id, results)
            progress(report.cycles, len(jobs))
        for chunk, analysed in _in_order(pool, workers, _analyse, store.folder, free):
            with store.database:
                for job, results in zip(chunk, analysed, strict=True):
                    keep(*job, results)
            progress(report.cycles, len(jobs))
    for result_id, method_id in used.items():
        check = store.results.get(result_id)
        if store.results.origin(check.cycle or 0)[0] != method_id:
            report.outside_utc_ms.append(check.start_utc_ms)
    return report


def _plan(
    store: Store, start_utc_ms: int, end_utc_ms: int, method: Method | None, settings: Mapping[str, Any]
) -> tuple[list[Job], dict[int, str]]:
    """Everything is checked before anything is written."""
    rows = store.results.origins(start_utc_ms, end_utc_ms)
    if not rows:
        raise InputError(f"{store.folder}: no result starts in this range")
    chosen: dict[int, Analysis] = {}
    for row in {(each.analysed_by, each.run_by, each.name): each for each in reversed(rows)}.values():
        text, stored = store.cycles.method(row.analysed_by)
        base = method or parse_method(text, "the stored method")
        chosen[row.analysed_by] = analysis_for(base, {**(base.file.settings if method else stored), **settings})
        ran = parse_method(store.cycles.method(row.run_by)[0], "the stored method")
        _check_fits(base, ran, row.name, row.start_utc_ms)
    ids = {last: store.cycles.add_method(each.method.text, each.resolved_settings()) for last, each in chosen.items()}
    return [(row.cycle, ids[row.analysed_by]) for row in rows], {row.cycle: row.kind for row in rows}


def _check_fits(method: Method, ran: Method, name: str, utc_ms: int) -> None:
    """Steps get their roles by position, so the method must describe the cycle as it ran."""
    steps = [step.name for step in ran.steps(name)]
    same_kind = name in method.file.cycles and method.file.cycles[name].kind == ran.file.cycles[name].kind
    if method.file.analysis != ran.file.analysis or not same_kind or len(method.steps(name)) != len(steps):
        raise InputError(
            f"{method.source}: does not describe the {ran.file.analysis} cycle {name} of {utc_text(utc_ms)},"
            f" whose steps were: {', '.join(steps)}"
        )


def _with_verdicts(result: Result, old: Sequence[Result]) -> Result:
    verdicts = [flag for flag in _LATER_VERDICTS if any(flag in each.flags for each in old)]
    own = [flag for flag in result.flags if not (verdicts and flag in _LATER_VERDICTS)]
    return replace(result, flags=(*own, *verdicts))


def _in_order(
    pool: ProcessPoolExecutor,
    workers: int,
    work: Callable[[Path, Sequence[Job]], list[Done]],
    folder: Path,
    jobs: Sequence[Job],
) -> Iterator[tuple[Sequence[Job], list[Done]]]:
    """Only a few chunks are under way at a time, so memory does not grow with the range."""
    waiting: deque[tuple[Sequence[Job], Future[list[Done]]]] = deque()
    starts = deque(range(0, len(jobs), _CHUNK))
    while starts or waiting:
        while starts and len(waiting) < 2 * workers:
            chunk = jobs[starts[0] : starts.popleft() + _CHUNK]
            waiting.append((chunk, pool.submit(work, folder, chunk)))
        chunk, future = waiting.popleft()
        yield chunk, future.result()


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Decoding makes a great many lists, none of which needs the cycle collector.
    gc.set_threshold(200_000)


@cache
def _opened(folder: Path) -> Store:
    return Store(folder)


@cache
def _analysis(folder: Path, method_id: int) -> Analysis:
    return stored_analysis(_opened(folder), method_id)


def _load(folder: Path, jobs: Sequence[Job]) -> list[CycleData | Result]:
    store = _opened(folder)
    return [try_loading(store, store.cycles.get(cycle), _analysis(folder, method).method) for cycle, method in jobs]


def _analyse(folder: Path, jobs: Sequence[Job]) -> list[list[Result]]:
    store = _opened(folder)
    return [
        analyse_cycle(store, store.cycles.get(cycle), _analysis(folder, method), interpolate=True)
        for cycle, method in jobs
    ]

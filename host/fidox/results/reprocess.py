"""Recomputes results from raw data, on several cores. The earlier results stay in the store, superseded."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

from fidox.config.method import Method, parse_method
from fidox.errors import InputError
from fidox.methods.common.analysis import Analysis, analysis_for, store_method, stored_analysis, stored_method
from fidox.methods.common.cycle_data import CycleData
from fidox.methods.common.description import descriptions
from fidox.methods.common.stored import Provenance
from fidox.results.processing import conclude
from fidox.results.reprocess_workers import Job, Queue, analyse, load, start_pool
from fidox.store import Store
from fidox.store.journal import check_text
from fidox.store.marks import INVALID
from fidox.store.records import Result, utc_text
from fidox.store.results import ALL_TIME_MS

REPROCESSED = "reprocessed"

_LONGEST_CYCLE_H = 24
_LATER_VERDICTS = [flag for method in descriptions() for flag in method.later_flags]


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
    analyses = {method_id: stored_analysis(store, method_id) for method_id in {job.method for job in jobs}}
    free = [job for job in jobs if kinds[job.cycle] in analyses[job.method].independent_kinds]
    chained = sorted(set(jobs) - set(free))
    report, used = Report(), dict[int, int]()
    span = {"start_utc_ms": start_utc_ms, "end_utc_ms": end_utc_ms}
    body: dict[str, Any] = {key: value for key, value in span.items() if abs(value) < ALL_TIME_MS}
    body |= {"cycles": len(jobs), "methods": sorted(analyses), "settings": settings or {}, "reason": reason}
    store.journal.add(now_utc_ms, REPROCESSED, author, body)

    def keep(done: list[tuple[Job, list[Result]]]) -> None:
        with store.transaction():
            for job, results in done:
                old = store.results.of_cycle(job.cycle)
                new = store.results.put(job.cycle, job.method, [_with_verdicts(each, old) for each in results])
                report.cycles += 1
                report.changed += [(r.values, r.flags) for r in new] != [(r.values, r.flags) for r in old]
                report.failed += any("analysis_failed" in each.flags for each in new)
                for each in new:
                    used.update(dict.fromkeys(Provenance.read(each.detail).used, job.method))
        progress(report.cycles, len(jobs))

    def is_free(job: Job) -> bool:
        """Whether every check that the job can rest on has been done."""
        reach_h = analyses[job.method].calibration_reach_h + _LONGEST_CYCLE_H
        return job.cycle < undone[-1].cycle and job.start_utc_ms + 3.6e6 * reach_h < earliest_undone_ms[-1]

    # Checks rest on each other, so only their reading is shared out. The samples follow behind them.
    undone = chained[::-1]
    earliest_undone_ms = list(accumulate((job.start_utc_ms for job in undone), min))
    with start_pool(workers) as pool:
        samples = Queue(pool, workers, analyse, store.folder, free)
        for chunk in Queue(pool, workers, load, store.folder, chained):
            for job, data in chunk:
                for done in samples.finished():
                    keep(done)
                samples.send(is_free)
                keep([(job, _conclude_check(store, job, data, analyses[job.method]))])
                del undone[-1], earliest_undone_ms[-1]
        for done in samples:
            keep(done)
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
        base, own = (method, method.file.settings) if method else stored_method(store, row.analysed_by)
        base = method or replace(base, source="the stored method")
        chosen[row.analysed_by] = analysis_for(base, _overridden(own, settings))
        ran = parse_method(store.cycles.method(row.run_by)[0], "the stored method")
        _check_fits(base, ran, row.name, row.start_utc_ms)
    ids = {last: store_method(store, each) for last, each in chosen.items()}
    jobs = [Job(row.cycle, ids[row.analysed_by], row.start_utc_ms) for row in rows]
    return jobs, {row.cycle: row.kind for row in rows}


def _overridden(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A key with dots, such as `gases.low`, reaches into a table."""
    result = dict(settings)
    for key, value in changes.items():
        table, dot, rest = key.partition(".")
        inner = result.get(table)
        result[table] = _overridden(inner if isinstance(inner, dict) else {}, {rest: value}) if dot else value
    return result


def _check_fits(method: Method, ran: Method, name: str, utc_ms: int) -> None:
    """Steps get their roles by position, so the method must describe the cycle as it ran."""
    steps = [step.name for step in ran.steps(name)]
    same_kind = name in method.file.cycles and method.file.cycles[name].kind == ran.file.cycles[name].kind
    if method.file.analysis != ran.file.analysis or not same_kind or len(method.steps(name)) != len(steps):
        raise InputError(
            f"{method.source}: does not describe the {ran.file.analysis} cycle {name} of {utc_text(utc_ms)},"
            f" whose steps were: {', '.join(steps)}"
        )


def _conclude_check(store: Store, job: Job, data: CycleData | Result, analysis: Analysis) -> list[Result]:
    """One that an operator has ruled out counts as spoilt, so that it moves no ledger."""
    cycle = store.cycles.get(job.cycle)
    if cycle.kind != "sample" and any(INVALID in each.flags for each in store.results.of_cycle(cycle.id)):
        data = replace(data, flags=(*data.flags, INVALID))
    return conclude(store, cycle, data, analysis, interpolate=False)


def _with_verdicts(result: Result, old: Sequence[Result]) -> Result:
    verdicts = [flag for flag in _LATER_VERDICTS if any(flag in each.flags for each in old)]
    own = [flag for flag in result.flags if not (verdicts and flag in _LATER_VERDICTS)]
    return replace(result, flags=(*own, *verdicts))

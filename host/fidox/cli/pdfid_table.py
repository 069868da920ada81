"""Puts another instrument's table of areas through the station's own ledger."""

import math
from pathlib import Path
from typing import Any

from fidox.config.method import load_method
from fidox.core.pdfid.ledger import CURVE_GASES, DAILY, NMHC, SIEVE, TRAP, Ledger
from fidox.errors import InputError
from fidox.formats.tables import Table, read_table
from fidox.station.analyses import analysis_for
from fidox.station.analyses.pdfid import PdfidAnalysis, checks, desk
from fidox.station.records import utc_text

_RUNS = (*(f"curve_{gas}" for gas in CURVE_GASES), *DAILY, "sample", "duplicate", "linearity", "lod")
_OPTIONAL = ("bag", "dilution_factor", "oxygen_percent", "stated_ch4_ppmc", "stated_nmhc_ppmc")
_MAX_ROWS = 200_000


def work_through(path: Path, method: str) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """A row of results for each run, in order of time, and what any linearity and LOD runs show."""
    analysis = analysis_for(load_method(method))
    if not isinstance(analysis, PdfidAnalysis):
        raise InputError(f"{method}: not a pdfid method")
    table = read_table(path, expect=("time", "run", "ch4_area", "nmhc_area"))
    runs = _read(table)
    curve_runs = [run for run in runs if run["run"].startswith("curve_")]
    for gas in CURVE_GASES:
        if (count := sum(run["run"] == f"curve_{gas}" for run in curve_runs)) < analysis.settings.curve_repeats:
            raise InputError(f"{path}: has {count} runs of curve_{gas}, and needs {analysis.settings.curve_repeats}")
    first, last = curve_runs[0]["utc_ms"], curve_runs[-1]["utc_ms"]
    if any(first < run["utc_ms"] < last and run["run"] in ("sample", *DAILY[1:]) for run in runs):
        raise InputError(f"{path}: holds more than one set of curves; split it where the second begins")
    ledger = Ledger()
    try:
        ledger.fit_curves(
            analysis.settings.rules(), [[run["run"].removeprefix("curve_"), run["areas"]] for run in curve_runs]
        )
        found = {name: _judge(name, runs, ledger) for name in ("linearity", "lod")}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    rules = analysis.settings.rules(found["lod"].get("lod_ppmc", 0.0))

    rows: list[dict[str, Any]] = []
    day: list[dict[str, Any]] = []
    for run, following in zip(runs, [*runs[1:], runs[-1]], strict=True):
        kind, utc_ms = run["run"], run["utc_ms"]
        if kind in DAILY:
            stale = ledger.day_utc_ms is None or utc_ms - ledger.day_utc_ms > rules.day_h * 3.6e6
            if kind == "zero" and (stale or (following["run"] == "low" and not ledger.waiting)):
                _close_day(day, ledger)
                ledger.begin_day(utc_ms)
                day = []
            values, flags = ledger.add_check(rules, utc_ms, kind, run["areas"])
        elif kind in ("sample", "duplicate"):
            values, flags = ledger.add_sample(rules, utc_ms, run["areas"], run, repeat=kind == "duplicate")
        else:
            continue
        rows.append({"utc": utc_text(utc_ms), "run": kind, "sample_id": run["sample_id"], "flags": flags} | values)
        day.append(rows[-1] | {"cause": run["cause"]})
        if ledger.void:
            verdict = "void_lifted" if any(row["cause"] for row in day) else "day_void"
            for row in day:
                row["flags"][:] = [flag for flag in row["flags"] if flag not in ("day_void", verdict)] + [verdict]
    _close_day(day, ledger)
    summary = {f"{check} {name}": value for check, facts in found.items() for name, value in facts.items()}
    return [row | {"flags": " ".join(row["flags"])} for row in rows], summary


def _close_day(day: list[dict[str, Any]], ledger: Ledger) -> None:
    """The station runs a duplicate by itself; a table may simply lack one."""
    for row in day:
        if row["run"] == "sample" and not (ledger.duplicated or ledger.void):
            row["flags"].append("no_duplicate")


def _read(table: Table) -> list[dict[str, Any]]:
    if len(table) > _MAX_ROWS:
        raise InputError(f"{table.path}: over the limit of {_MAX_ROWS} rows")
    names = {TRAP: table.require("ch4_area"), NMHC: table.require("nmhc_area"), SIEVE: table.find("sieve_area")}
    areas = {peak: table.numbers(name).tolist() for peak, name in names.items() if name}
    numbers = {key: table.numbers(name, allow_blank=True).tolist() for key in _OPTIONAL if (name := table.find(key))}
    texts = {
        key: table.texts(name) if (name := table.find(key)) else [""] * len(table) for key in ("sample_id", "cause")
    }
    times = table.times(table.require("time", "utc", "start_utc"))
    held = table.numbers(name, allow_blank=True).tolist() if (name := table.find("held_h")) else [math.nan] * len(table)
    runs = []
    for row, kind in enumerate(table.texts(table.require("run", "kind"))):
        run: dict[str, Any] = {key: None if math.isnan(values[row]) else values[row] for key, values in numbers.items()}
        run |= {key: values[row] for key, values in texts.items()} | {"utc_ms": round(1000 * times[row].timestamp())}
        run |= {"run": "_".join(kind.lower().split()), "areas": {peak: values[row] for peak, values in areas.items()}}
        run["collected_utc_ms"] = None if math.isnan(held[row]) else run["utc_ms"] - 3.6e6 * held[row]
        try:
            if run["run"] not in _RUNS:
                raise InputError(f"the run {kind[:40]!r} is not one of {', '.join(_RUNS)}")
            if run["run"] in ("linearity", "lod") and None in map(run.get, _OPTIONAL[-2:]):
                raise InputError(f"a {kind} run needs stated_ch4_ppmc and stated_nmhc_ppmc")
            desk.check_oxygen(run.get("dilution_factor"), run.get("oxygen_percent"))
        except InputError as error:
            raise InputError(f"{table.where(row)}: {error}") from None
        runs.append(run)
    return sorted(runs, key=lambda run: run["utc_ms"])


def _judge(name: str, runs: list[dict[str, Any]], ledger: Ledger) -> dict[str, Any]:
    chosen = [run for run in runs if run["run"] == name]
    if not chosen:
        return {}
    ppmc = {
        peak: [run["stated_nmhc_ppmc" if peak == NMHC else "stated_ch4_ppmc"] for run in chosen]
        for peak in ledger.curves
    }
    return checks.judge(
        name, ppmc, {peak: [run["areas"][peak] - ledger.curves[peak][0] for run in chosen] for peak in ppmc}
    )

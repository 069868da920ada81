"""What happened in one run, line by line, for whoever has to find out why."""

from collections.abc import Sequence
from itertools import groupby

from fidox.store.records import Event, Result
from fidox_hil.simulation import Simulation
from fidox_hil.sweep.judge import Watch, compare


def story(
    simulation: Simulation, start_utc_ms: int, notes: Sequence[tuple[int, str]], alarms: Sequence[Event], watch: Watch
) -> list[str]:
    store, lines = simulation.store, list(notes)
    warned = set()
    for alarm in alarms:
        text = f"{'fault' if alarm.detail['fault'] else 'warning'} {alarm.detail['code']} at {alarm.detail['source']}"
        if alarm.detail["fault"] or text not in warned:
            lines.append((store.timebase.utc_ms(alarm.boot, alarm.at_ms), text))
        warned.add(text)
    for cycle_id, group in groupby(store.results.between(), lambda result: result.cycle or 0):
        cycle, results = store.cycles.get(cycle_id), list(group)
        end_utc_ms = store.timebase.utc_ms(cycle.boot, cycle.end_ms or cycle.planned_ms)
        if end_utc_ms >= start_utc_ms:
            lines.append((end_utc_ms, f"{cycle.name} ended: {_verdict(simulation, results)}"))
    lines.sort(key=lambda line: line[0])
    peaks = ", ".join(f"{name} {peak_c:.0f} C" for name, peak_c in watch.peak_c.items())
    return [
        *(f"{(utc_ms - start_utc_ms) / 60_000:6.1f} min  {text}" for utc_ms, text in lines),
        f"{(simulation.emulator.utc_ms() - start_utc_ms) / 60_000:6.1f} min  the run ends",
        f"hottest: {peaks}; unburnt hydrogen: {watch.unburnt_ml:.1f} mL",
    ]


def _verdict(simulation: Simulation, results: list[Result]) -> str:
    valid = [result for result in results if result.valid]
    state = "valid" if len(valid) == len(results) else f"{len(valid)} of {len(results)} valid" if valid else "not valid"
    flags = " ".join(dict.fromkeys(flag for result in results for flag in result.flags))
    if results[0].kind == "sample":
        compared = [each for result in valid or results for each in compare(simulation.emulator, result)]
        values = "; ".join(map(str, sorted(compared, key=lambda each: -each.uncertainties)[:2]))
    else:
        values = simulation.station.analysis.summary(results[0])
    return f"{state} [{flags}] {values}".rstrip()

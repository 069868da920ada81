"""The demo in the terminal: progress, results beside the truth, and a plot at the end."""

import importlib

from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from fidox.cli.output import terminal
from fidox.cli.station_log import StationLog
from fidox.cli.stopping import stop_requests
from fidox.station.records import Result, utc_text
from fidox.station.station import Station
from fidox_hil.simulation import Simulation

_PLOT_NAME = "demo.png"
_UPDATE_S = 60.0


def run_demo(simulation: Simulation, hours: float) -> None:
    emulator, station, folder = simulation.emulator, simulation.station, simulation.store.folder
    method = station.analysis.method.file
    console = terminal()

    def truth(result: Result) -> str:
        known = emulator.truth(result) if result.kind == "sample" and result.values else {}
        if "compound" in result.values and result.kind == "sample":
            return f"true {known.get(result.values['compound'], 0):.3g} ppb"
        return "   ".join(f"true {name} {value:.3g}" for name, value in known.items() if name in result.values)

    console.print(f"The {method.name} method on an emulated instrument, for {hours:g} h. Ctrl-C ends it early.")
    station.listeners.append(StationLog(station, console, truth))
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeRemainingColumn())
    progress = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    with stop_requests() as stopping, progress:
        task = progress.add_task("", total=3600 * hours)
        while (left_s := 3600 * hours - emulator.monotonic_s()) > 0.01 and not stopping():
            simulation.run(min(left_s, _UPDATE_S))
            now = f"{utc_text(emulator.utc_ms())}  {_doing(station):<32}"
            progress.update(task, completed=emulator.monotonic_s(), description=now)

    samples = [result for result in simulation.samples() if result.values]
    if samples:
        plot = importlib.import_module(f"fidox.plots.demo_{method.analysis}")
        plot.draw(folder / _PLOT_NAME, simulation.store, station.analysis, samples, list(map(emulator.truth, samples)))
        console.print(f"Plot: {folder / _PLOT_NAME}", soft_wrap=True)
    else:
        console.print("No sample was finished in that time, so there is no plot.")
    console.print(f"Table: fidox export --data {folder} --format csv --out results.csv", soft_wrap=True)


def _doing(station: Station) -> str:
    cycle, status = station.running_cycle(), station.link.status
    if cycle is None or status is None:
        return "waiting"
    return f"{cycle.name}: {cycle.program['steps'][status.step]['name']}"

"""Carries out a tuning plan on a board or the emulator, and reports its optimum."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import numpy as np

from fidox.cli.output import note, print_json, terminal
from fidox.cli.station_log import shown_log
from fidox.cli.stopping import stop_requests
from fidox.cli.tables import print_facts, print_rows
from fidox.config.method import Method
from fidox.errors import FidoxError
from fidox.formats.tables import write_table
from fidox.methods.aerosol.tuning import CONFIDENCE, RESPONSE, TuningPlanner
from fidox.methods.common.analysis import analysis_for
from fidox.methods.common.programs import compile_cycle
from fidox.station import service
from fidox.station.board.clock import SystemClock
from fidox.station.safety.safeguard import Safeguard
from fidox.station.station import Station
from fidox.store import Store
from fidox_hil.simulation import Simulation
from fidox_shared import protocol

_FOR_EVER_S = 1e9


def run_plan(planner: TuningPlanner, method: Method, folder: Path, port: str | None, seed: int) -> bool:
    """Run until the plan is done, a fault trips or the user stops it. Returns whether the board was emulated."""
    with stop_requests() as stopping:
        if port is None:
            with Simulation(method, folder, seed=seed, planner=planner) as simulation:
                simulation.run(_FOR_EVER_S, until=lambda: simulation.station.link.connected)
                simulation.run(_FOR_EVER_S, until=_watch(simulation.station, planner, stopping))
            return True
        with closing(Safeguard(port, None)) as safeguard, safeguard.watching():
            transport = safeguard.transport()
            with Store(folder, station=True) as store:
                station = Station(transport, store, analysis_for(method), SystemClock(), planner)
                service.await_board(station, port)
                emulated = bool(station.link.boot and station.link.boot.emulated)
                service.serve(station, _watch(station, planner, stopping))
                if not service.shut_down(station):
                    note("the board did not confirm that heaters and hydrogen are off: check it")
            return emulated


def _watch(station: Station, planner: TuningPlanner, stopping: Callable[[], bool]) -> Callable[[], bool]:
    """Check the plan against the board, and give the test for the end of the run."""
    if boot := station.link.boot:
        for point in planner.points:
            compile_cycle(station.analysis.method, planner.probe, boot.description, 0, point)
    note(f"{len(planner.points)} runs of the cycle {planner.probe}, after a start-up and a calibration")
    station.listeners.append(shown_log(station, terminal(stderr=True)))

    def ended() -> bool:
        status = station.link.status
        tripped = status is not None and status.state == protocol.FAULT
        return planner.finished or stopping() or tripped or not station.automatic

    return ended


def report(planner: TuningPlanner, folder: Path, emulated: bool, plot: Path | None, as_json: bool) -> None:
    runs = planner.runs()
    source = "emulated" if emulated else "measured"
    table = folder / "tuning.csv"
    write_table(table, [*planner.points[0], RESPONSE, "source"], ([*run.values(), source] for run in runs))
    if len(runs) < len(planner.points):
        raise FidoxError(f"only {len(runs)} of {len(planner.points)} runs gave a result; they are in {table}")
    surface, best = planner.optimum()
    if plot:
        from fidox.plots.doe import plot_surface

        responses = np.array([run[RESPONSE] for run in runs])
        plot_surface(plot, surface, best, responses, f"{RESPONSE} ({source})", CONFIDENCE)
    if as_json:
        print_json({"source": source, "runs": runs, "coefficients": surface.coefficients, "optimum": asdict(best)})
        return
    print_rows(
        [
            {"output": name, "best setting": (value, best.settings_u[name])}
            | {"note": "at a bound" if name in best.at_bound else ""}
            for name, value in best.settings.items()
        ]
    )
    print_facts({RESPONSE: (best.response, best.response_u), "flags": best.flags, "source": source, "runs": str(table)})
    idle = "no_significant_effect" in best.flags
    print("The flows made no clear difference: keep yours." if idle else "To use them, put them in the method file.")

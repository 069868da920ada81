"""`fidox run`: the station, on a real or an emulated board."""

from contextlib import closing
from typing import Annotated

import typer

from fidox.cli.output import note, terminal
from fidox.cli.station_options import DataOption, MethodOption, StationFileOption
from fidox.cli.stopping import stop_requests


def run(
    port: Annotated[str, typer.Option("--port", help="The board's serial port, or the one from `fidox emulate`.")],
    data: DataOption,
    method: MethodOption = "aerosol",
    headless: Annotated[
        bool, typer.Option("--headless", help="Serve no web console; results go to the terminal.")
    ] = False,
    leave_running: Annotated[
        bool, typer.Option("--leave-running", help="On exit, let the board go on, so that a restart loses nothing.")
    ] = False,
    clear_faults: Annotated[
        bool, typer.Option("--clear-faults", help="Clear a latched fault, once, at start.")
    ] = False,
    station_file: StationFileOption = None,
) -> None:
    """Run the station until Ctrl-C, which switches the instrument off."""
    from fidox.cli.station_log import StationLog
    from fidox.config.method import load_method
    from fidox.station import service
    from fidox.station.analyses import analysis_for
    from fidox.station.clock import SystemClock
    from fidox.station.network import side_services
    from fidox.station.station import Station
    from fidox.station.store import Store
    from fidox.station.transport import SerialTransport
    from fidox_shared import protocol

    analysis = analysis_for(load_method(method))
    with closing(SerialTransport(port)) as transport, Store(data, station=True) as store, stop_requests() as stopping:
        station = Station(transport, store, analysis, SystemClock())
        console = terminal()
        station.listeners.append(StationLog(station, console))
        service.await_board(station, port)
        console.print(f"Running {analysis.method.file.name} on {port}; data goes to {data}", soft_wrap=True)
        if clear_faults:
            station.link.send({"do": protocol.CLEAR}, lambda refusal: note(refusal or "faults cleared"))
        elif station.link.status and station.link.status.state == protocol.FAULT:
            for alarm in station.link.status.alarms:
                note(f"latched: {alarm['code']} ({alarm['source']}): {alarm['advice']}")
            note("nothing will run until the cause is mended and the station is started with --clear-faults")
        with side_services(station, station_file, note):
            service.serve(station, stopping)
            if not leave_running and not service.shut_down(station):
                note("the board did not confirm that its outputs are off: check it")
                raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(run)

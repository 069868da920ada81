"""The console's actions as commands, for a station that is running on this machine."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fidox.cli.author import user
from fidox.cli.output import JsonFlag, print_json
from fidox.cli.registry import Job, command
from fidox.cli.station_options import DataOption


def _do(data: Path, action: str, **arguments: Any) -> None:
    from fidox.station.control.channel import ask

    print(ask(data, action, arguments, user())["message"])


@command(Job.STATION, 20, "fidox status --data station")
def status(data: DataOption, as_json: JsonFlag = False) -> None:
    """Say whether all is well, what the instrument is doing, and what it reads."""
    from fidox.cli.status_report import status_lines
    from fidox.station.control.status import read_folder_status

    found = read_folder_status(data)
    if as_json:
        print_json(found)
    else:
        print(*status_lines(found), sep="\n")


@command(Job.STATION, 40, "fidox start --data station")
def start(data: DataOption) -> None:
    """Start measuring, after a stop, a halt or service mode."""
    from fidox.station.control.channel import NotRunning
    from fidox.station.safety.notes import Halt

    try:
        _do(data, "start")
    except NotRunning:
        # A station that halts again at each start is never there to be asked.
        halt = Halt.read(data)
        if not (halt and halt.holds):
            raise
        (data / Halt.file_name).unlink()
        print("The halt is lifted. No station is running on this folder; the next one carries on as before the halt.")


@command(Job.STATION, 50, "fidox stop --data station")
def stop(data: DataOption, now: Annotated[bool, typer.Option("--now", help="As emergency-stop.")] = False) -> None:
    """Switch everything off after the running cycle. It stays off, even through a restart, until `fidox start`."""
    if now:
        emergency_stop(data)
    else:
        _do(data, "stop")


@command(Job.STATION, 60, "fidox emergency-stop --data station")
def emergency_stop(
    data: Annotated[Path | None, typer.Option("--data", help="The station's data folder.")] = None,
    port: Annotated[str | None, typer.Option("--port", help="The board's port, for when no station answers.")] = None,
) -> None:
    """Switch heaters and hydrogen off now. Exits with 1 unless the board confirms it."""
    from fidox.station.safety import emergency

    print(emergency.emergency_stop(data, port, user()))


@command(Job.STATION, 70, "fidox ignite --data station")
def ignite(data: DataOption) -> None:
    """Heat up and light the flame. A stopped station then stands by without measuring."""
    _do(data, "ignite")


@command(Job.STATION, 90, "fidox calibrate-now --data station")
def calibrate_now(data: DataOption) -> None:
    """Calibrate as soon as the running cycle has ended."""
    _do(data, "calibrate")


@command(Job.STATION, 80, "fidox clear --data station")
def clear(
    data: DataOption,
    relearn: Annotated[
        bool, typer.Option("--relearn", help="After a heater was changed: the board forgets how its zones heat.")
    ] = False,
) -> None:
    """Clear faults and warnings, once their cause is mended."""
    _do(data, "clear", relearn=relearn)


# Unknown options are let through so that a temperature below zero is not taken for one.
@command(
    Job.STATION, 110, "fidox service helium_sccm 20 --data station", context_settings={"ignore_unknown_options": True}
)
def service(
    output: Annotated[str, typer.Argument(help="As `fidox status` lists it.")],
    value: Annotated[str, typer.Argument(help="A number, a valve's position, on or off.")],
    data: DataOption,
) -> None:
    """Set an output by hand. This ends the running cycle; the board's limits and interlocks still hold."""
    _do(data, "set", output=output, value=value)


@command(Job.STATION, 100, "fidox use-method my_station/method.toml --data station")
def use_method(
    method: Annotated[str, typer.Argument(help="A method file, or a built-in method's name.")],
    data: DataOption,
    check: Annotated[bool, typer.Option("--check", help="Only check it against the board.")] = False,
) -> None:
    """Have the station change to another method after the running cycle."""
    from fidox.config.method import load_method

    chosen = load_method(method)
    action = "check_method" if check else "use_method"
    _do(data, action, text=chosen.text, source=chosen.source, folder=str(chosen.folder.resolve()))


@command(Job.TRY, 20, "fidox inject flame-out --data demo")
def inject(fault: Annotated[str, typer.Argument(help="Such as flame-out.")], data: DataOption) -> None:
    """Plant a fault in a running `fidox demo`."""
    _do(data, "inject", value=fault)

"""`fidox blinka`: the firmware on this computer's own pins."""

import os
import signal
from contextlib import ExitStack, closing, suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fidox.cli.output import note
from fidox.cli.registry import Job, command
from fidox.cli.station_options import MethodOption
from fidox.errors import FidoxError, InputError

if TYPE_CHECKING:
    from fidox_fw.ports import Stream
    from fidox_fw.ports.blinka import BlinkaPort


@command(Job.BUILD, 40, "fidox blinka --method my_station/method.toml")
def blinka(
    method: MethodOption = "aerosol",
    uart: Annotated[
        list[str] | None,
        typer.Option("--uart", help="NAME=DEVICE, for each of the hardware file's uarts: licor=/dev/ttyUSB0."),
    ] = None,
    listen: Annotated[
        int, typer.Option("--listen", min=0, max=65535, help="The loopback TCP port for the station; 0 for any.")
    ] = 7340,
) -> None:
    """Run the firmware on a Raspberry Pi or an FT232H. The first line printed is the port for `fidox run`."""
    from fidox.cli.commands.blinka._streams import HostSocket, SerialLine
    from fidox.config.method import load_method
    from fidox_fw import app
    from fidox_fw.safe_state import drive_low

    hardware = load_method(method).load_hardware().model_dump(mode="json")
    devices = _devices(uart or [], list(hardware["uarts"]))
    with ExitStack() as stack:
        # First, so that a second copy of this command stops before it touches a pin.
        host = stack.enter_context(closing(HostSocket(listen)))
        lines: dict[str, Stream] = {}
        port = stack.enter_context(closing(_open_port(hardware, lines, host)))
        # A run that was killed may have left pins high, and a serial port may fail to open.
        drive_low(port, hardware)
        for name, device in devices.items():
            lines[name] = stack.enter_context(closing(SerialLine(name, device, hardware["uarts"][name])))
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if number := getattr(signal, name, None):
                stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        with suppress(KeyboardInterrupt):
            print(host.url, flush=True)
            note(f"running {hardware['name']}; Ctrl-C switches it off")
            app.run(port, hardware)


def _devices(options: list[str], names: list[str]) -> dict[str, str]:
    pairs = [option.partition("=")[::2] for option in options]
    if sorted(name for name, _ in pairs) != sorted(names) or not all(device for _, device in pairs):
        wanted = " ".join(f"--uart {name}=DEVICE" for name in names) or "no --uart"
        raise InputError(f"this hardware file needs {wanted}")
    return dict(pairs)


def _open_port(hardware: dict[str, Any], lines: "dict[str, Stream]", host: "Stream") -> "BlinkaPort":
    try:
        from fidox_fw.ports.blinka import BlinkaPort

        return BlinkaPort(hardware, lines, host, _end_hung_process)
    except ImportError as error:
        raise FidoxError(f"{' '.join(str(error).split())}: run `pip install 'fidox[blinka]'`") from None
    except (RuntimeError, ValueError) as error:
        raise FidoxError(f"Blinka cannot run this hardware file here: {' '.join(str(error).split())}") from None


def _end_hung_process() -> None:
    try:
        note("the firmware's loop stopped, so its outputs were switched off")
    finally:
        os._exit(1)

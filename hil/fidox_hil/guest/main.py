"""What the MicroPython process runs."""

import gc
import io
import sys

from fidox_hil.guest import wire
from fidox_hil.guest.life import Without, life
from fidox_hil.guest.port import GuestPort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def run_firmware(port: GuestPort) -> None:
    for _ in life(port, port.setup["hardware"], port.setup["run_main"]):
        pass


def main(channel: "int | str", run: "Callable[[GuestPort], None]") -> None:
    """`channel` is the descriptor or device that leads to the emulator."""
    with open(channel, "r+b") as emulator:
        port = GuestPort(emulator)
        try:
            with Without(port.setup["without"]):
                gc.collect()
                run(port)
            port.tell(wire.ENDED, 0)
        except Exception as error:
            traceback = io.StringIO()
            sys.print_exception(error, traceback)  # type: ignore[attr-defined]
            port.tell(wire.FAILED, 0, traceback.getvalue().encode())
        port.flush()

"""The Raspberry Pi Pico 2. boot.py and main.py come here, and so does `fidox deploy` for a trial."""

import gc
import json

from fidox_fw.ports.pico.pins import PicoPins
from fidox_fw.safe_state import drive_low

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def make_safe() -> None:
    """Imports next to nothing, so that it is quick and works even if the rest is broken."""
    pins: Any = PicoPins()
    drive_low(pins, _hardware())


def try_out() -> None:
    """Build the instrument without running it or starting the watchdog. Raises whatever main() would."""
    from fidox_fw.instrument import Instrument

    Instrument(*_prepare())


def main() -> None:
    from fidox_fw import app

    app.run(*_prepare())


def _prepare() -> "tuple[Any, dict[str, Any]]":
    from fidox_fw.ports.pico.port import PicoPort

    hardware = _hardware()
    port = PicoPort(hardware)
    gc.collect()
    return port, hardware


def _hardware() -> "dict[str, Any]":
    with open("/hardware.json") as file:
        hardware: "dict[str, Any]" = json.load(file)
    return hardware

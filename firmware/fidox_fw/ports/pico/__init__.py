"""The Raspberry Pi Pico 2. boot.py and main.py come here, and so does `fidox deploy` for a trial."""

import gc
import json

import micropython

from fidox_fw.ports.pico.pins import PicoPins
from fidox_fw.safe_state import drive_low

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CTRL_C = 3
_GARBAGE_BYTES = 32768


def make_safe() -> None:
    """Imports next to nothing, so that it is quick and works even if the rest is broken."""
    pins: Any = PicoPins()
    drive_low(pins, _hardware())


def try_out() -> None:
    """Build the instrument without running it or starting the watchdog. Raises whatever main() would."""
    _keep_heap_tidy()
    from fidox_fw.instrument import Instrument

    Instrument(*_prepare())


def main() -> None:
    """Ctrl-C is off meanwhile, or one damaged byte could stop the instrument."""
    micropython.kbd_intr(-1)
    try:
        from fidox_fw.ports.pico.resets import person_wants_the_repl

        if not person_wants_the_repl():
            _keep_heap_tidy()
            from fidox_fw import app

            app.run(*_prepare())
    finally:
        micropython.kbd_intr(_CTRL_C)


def _keep_heap_tidy() -> None:
    """If garbage may fill the heap while the firmware loads, its code is scattered and no large block is left."""
    gc.threshold(_GARBAGE_BYTES)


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

"""The firmware's life: outputs off, the loop, outputs off."""

from fidox_fw.instrument import Instrument
from fidox_fw.safe_state import drive_low
from fidox_shared.limits import WATCHDOG_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from fidox_fw.ports import Port

# A little over one ADC sample: while the ADC runs, its ready pin paces the loop.
_LOOP_MS = 55
_WIND_DOWN_PASSES = 24


def run(port: "Port", hardware: "dict[str, Any]") -> None:
    for _ in passes(port, hardware):
        pass


def passes(port: "Port", hardware: "dict[str, Any]") -> "Generator[Instrument, None, None]":
    """The whole firmware, yielding after each pass of its loop so that an emulator can interleave with it."""
    drive_low(port, hardware)
    instrument = None
    reason = "exit"
    try:
        instrument = Instrument(port, hardware)
        port.start_watchdog(WATCHDOG_MS)
        while not instrument.exiting:
            instrument.step()
            port.feed_watchdog()
            port.wait(_LOOP_MS)
            yield instrument
    except BaseException as error:
        drive_low(port, hardware)
        reason = repr(error)[:200]
        raise
    finally:
        drive_low(port, hardware)
        if instrument is not None:
            _wind_down(port, instrument, reason)


def _wind_down(port: "Port", instrument: Instrument, reason: str) -> None:
    """Devices on serial lines must be told to stop, and the host why. Any part may be the one that failed."""
    instrument.switch_off(reason)
    tasks = instrument.parts.polls + [instrument.link.poll]
    instrument.exiting = True
    for _ in range(_WIND_DOWN_PASSES):
        for task in tasks:
            try:
                task(_LOOP_MS)
            except Exception:
                continue
        port.feed_watchdog()
        port.wait(_LOOP_MS)
        instrument.recorder.frame_ms += _LOOP_MS

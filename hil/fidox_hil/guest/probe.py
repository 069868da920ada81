"""Runs the firmware with its use of the heap watched, and reports to the emulator."""

import gc
import json

import micropython

from fidox_hil.guest import wire
from fidox_hil.guest.life import life

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fidox_hil.guest.port import GuestPort

# Setting the devices up may allocate.
_SETTLED_S = 5
_REPORT_PASSES = 200
# As MicroPython has it.
_gc: "Any" = gc
# Counting is slow where the interpreter keeps no total, so there only some calls are counted.
_allocated, _COUNT_EVERY = (micropython.mem_current, 1) if hasattr(micropython, "mem_current") else (_gc.mem_alloc, 499)


def _locked(sample: "Callable[[], int]") -> "Callable[[], int]":
    def locked() -> int:
        micropython.heap_lock()
        try:
            return sample()
        finally:
            micropython.heap_unlock()

    return locked


def _counted(control: "Callable[[int], None]", counts: "list[int]") -> "Callable[[int], None]":
    """`counts` are the calls made, the calls counted, and those of them that allocated."""

    def counted(elapsed_ms: int) -> None:
        counts[0] += 1
        if counts[0] % _COUNT_EVERY:
            return control(elapsed_ms)
        before = _allocated()
        control(elapsed_ms)
        counts[2] += _allocated() > before
        counts[1] += 1
        return None

    return counted


def _report(port: "GuestPort", report: "dict[str, Any]") -> None:
    port.tell(wire.REPORT, 0, json.dumps(report).encode())


def watch_heap(port: "GuestPort") -> None:
    """An allocation while the devices are read fails the run, with its line. Those of the controls are counted."""
    controls: dict[str, list[int]] = {}
    least_free = 1 << 29
    watching = False
    for index, instrument in enumerate(life(port, port.setup["hardware"], True)):
        if not watching and instrument.recorder.frame_s >= _SETTLED_S:
            watching = True
            _watch(instrument, controls)
        if index % _REPORT_PASSES == 0:
            gc.collect()
            least_free = min(least_free, _gc.mem_free())
            _report(port, {"free_bytes": least_free, "controls": controls})


def _watch(instrument: "Any", controls: "dict[str, list[int]]") -> None:
    instrument.sample = _locked(instrument.sample)
    for index, control in enumerate(instrument.parts.controls):
        # A bound method prints as <bound_method <Heater object at ...>.<function _control at ...>>
        name = "".join(word.split(" ")[0] for word in repr(control).split("<")[2:3]) or repr(control)
        instrument.parts.controls[index] = _counted(control, controls.setdefault(name, [0, 0, 0]))

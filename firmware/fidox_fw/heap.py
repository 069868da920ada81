"""MicroPython's heap. Under CPython, which frees garbage as it goes, these do nothing.

A garbage collection takes a Pico 2 most of an ADC's period, so the loop gives each one a pass of its own.
"""

import gc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The loop collects once its chores have left about this many KiB of garbage. Asking the heap would take too long.
COLLECT_NOW = 32

_IS_MICROPYTHON = hasattr(gc, "mem_free")


def collect_only_when_asked() -> None:
    """The interpreter will still collect by itself if the heap is full."""
    heap: "Any" = gc
    if _IS_MICROPYTHON:
        heap.collect()
        heap.threshold(-1)


def collect() -> None:
    if _IS_MICROPYTHON:
        gc.collect()


def has_room(size: int) -> bool:
    """Slow, since it counts every block."""
    heap: "Any" = gc
    return not _IS_MICROPYTHON or heap.mem_free() >= size

"""What the firmware asks of a board: heap, minutes of data held, and time for a pass of its loop."""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fidox.config.method import load_method
from fidox_hil.boards.micropython import MicroPythonBoard
from fidox_hil.simulation import Simulation
from fidox_shared import protocol
from fidox_shared.framing import Deframer
from fidox_shared.packing import unpack

# An order of magnitude only: some 1,900 instructions for a call, one a clock at 150 MHz.
PICO_CALL_MS = 1900 / 150_000


@contextmanager
def probed(method: str, probe: str) -> Iterator[tuple[Simulation, MicroPythonBoard]]:
    with tempfile.TemporaryDirectory() as folder, Simulation(load_method(method), folder, board="micropython") as run:
        board = run.emulator.board
        assert isinstance(board, MicroPythonBoard)
        board.entry = f"fidox_hil.guest.probe:{probe}"
        yield run, board


def minutes_held(simulation: Simulation) -> float:
    """With no host, until the board lets its oldest frame go."""
    emulator, deframer = simulation.emulator, Deframer()
    oldest: set[int] = set()
    began_s = emulator.monotonic_s()
    while len(oldest) < 2:
        emulator.advance(6)
        messages = map(unpack, deframer.feed(emulator.transport.read()))
        oldest |= {message[2] for message in messages if message[0] == protocol.STATUS}
    return (emulator.monotonic_s() - began_s) / 60


def pass_lengths(method: str) -> np.ndarray:
    """In function calls. Runs are alike, so the least of five is free of the machine's other work."""
    runs, calls_ns = [], []
    for _ in range(5):
        with probed(method, "time_passes") as (simulation, board):
            # As many blocks as a Pico 2 has, and room to go without collecting.
            board.heap = "1M"
            simulation.run(120)
            calls_ns.append(board.reports[0]["call_ns"])
            runs.append([us for report in board.reports[1:] for us in report["passes_us"]])
    lengths: np.ndarray = 1000 * np.min(runs, axis=0) / min(calls_ns)
    return lengths


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="aerosol")
    method = parser.parse_args().method
    with probed(method, "watch_heap") as (simulation, board):
        simulation.run(400)
        assert simulation.station.link.boot is not None
        buffer_bytes = simulation.station.link.boot.description["buffer_bytes"]
        print(f"{buffer_bytes / 1024:.0f} KiB of a {board.heap} heap hold {minutes_held(simulation):.1f} minutes")
        print(f"{board.reports[-1]['free_bytes'] / 1024:.0f} KiB of the heap stay free")
    lengths = pass_lengths(method)
    for name, calls in (("median", np.median(lengths)), ("longest", lengths.max())):
        print(
            f"{name} pass: as long as {calls:.0f} function calls, or roughly {calls * PICO_CALL_MS:.0f} ms on a Pico 2"
        )


if __name__ == "__main__":
    main()

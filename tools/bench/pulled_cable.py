"""Runs the aerosol method from air to O/C on the deployed files in real MicroPython, through a pulled USB cable.

The Pico's port runs against the tests' stand-ins for its chip. Exits with 1 if a sample is lost or no result is valid.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from fidox.config.method import load_method
from fidox.deploy.bundle import build_bundle
from fidox.flags import is_valid
from fidox.store.verify import verify
from fidox_hil.boards.micropython import MicroPythonBoard
from fidox_hil.simulation import Simulation
from fidox_hil.station_faults import cable_pulled

STANDINS = Path(__file__).parents[2] / "tests/firmware/standins"
# So that every cycle loses its host for a time.
OUT_S, IN_S = 300, 240
LONGEST_S = 4 * 3600
# One period of an ADC whose clock is slow.
LONGEST_INTERVAL_S = 0.06


def run(simulation: Simulation) -> bool:
    emulator, pulls = simulation.emulator, 0
    simulation.run(60)
    while not simulation.samples() and emulator.monotonic_s() < LONGEST_S:
        cable_pulled(simulation, OUT_S)
        pulls += 1
        simulation.run(OUT_S + IN_S)
    found, raw = verify(simulation.store), simulation.store.raw
    boot = raw.boot(raw.boot_ids()[-1])
    interval_s = np.diff(raw.traces(boot, 0, raw.last_ms(boot.id), ["fid_pa"])["fid_pa"].time_s).max()
    print(f"{emulator.monotonic_s() / 60:.0f} emulated minutes, with the cable out {pulls} times for {OUT_S} s")
    print(f"{found.samples} samples, {found.lost_samples} lost; {found.boots - 1} resets")
    print(f"longest interval between two samples of the FID: {1000 * interval_s:.0f} ms")
    results = simulation.samples()
    for result in results:
        truth = emulator.truth(result)
        for name in sorted(truth.keys() & result.values.keys()):
            print(f"{name}: {result.values[name]:.4g} (emulated truth {truth[name]:.4g})")
        print("flags:", ", ".join(result.flags) or "none")
    whole = found.boots == 1 and not found.lost_samples and not found.gaps and interval_s < LONGEST_INTERVAL_S
    return bool(whole and results and all(is_valid(result.flags) for result in results))


def main() -> None:
    method = load_method("aerosol")
    with tempfile.TemporaryDirectory() as folder:
        flash = Path(folder, "flash")
        for name, content in build_bundle(method.load_hardware()).items():
            (flash / name).parent.mkdir(parents=True, exist_ok=True)
            (flash / name).write_bytes(content)
        os.environ.update(MICROPYPATH=str(STANDINS), PICO_FLASH=str(flash))
        with Simulation(method, Path(folder, "data"), board="micropython") as simulation:
            board = simulation.emulator.board
            assert isinstance(board, MicroPythonBoard)
            # The emulator's copy of the firmware is in the heap too.
            board.entry, board.heap = "pico:on_bench", "1M"
            sys.exit(0 if run(simulation) else 1)


if __name__ == "__main__":
    main()

"""Runs the firmware in a 32-bit MicroPython, where an integer past 30 bits allocates as it does on a Pico.

Needs Node.js 20 and npm. Fails if reading the devices allocates, or if a control does so as a rule.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from fidox.config.method import load_method
from fidox_hil.boards import BOARDS
from fidox_hil.boards.micropython import FirmwareError, MicroPythonBoard
from fidox_hil.simulation import Simulation

PACKAGE, VERSION = "@micropython/micropython-webassembly-pyscript", "1.27.0"


def check(method: str, minutes: float, folder: Path) -> int:
    class WebAssemblyBoard(MicroPythonBoard):
        entry = "fidox_hil.guest.probe:watch_heap"

        def _command(self, channel: int) -> list[str]:
            runner, build = Path(__file__).with_suffix(".mjs"), folder / "node_modules" / PACKAGE
            return ["node", str(runner), str(build), str(channel), self._script("/dev/emulator")]

    BOARDS["webassembly"] = WebAssemblyBoard
    with Simulation(load_method(method), folder / "data", board="webassembly") as simulation:
        board = simulation.emulator.board
        assert isinstance(board, MicroPythonBoard)
        try:
            simulation.run(60 * minutes)
        except FirmwareError as error:
            print(f"after {simulation.emulator.monotonic_s():.0f} s:\n{error}")
            return 1
        print(f"no allocation while reading the devices, in {minutes:g} minutes")
        for result in simulation.samples():
            print("sample:", result.values)
    wasteful = False
    for name, (_, calls, allocated) in sorted(board.reports[-1]["controls"].items()):
        print(f"{name}: {allocated} of {calls} calls allocated")
        wasteful |= allocated > 1 + calls / 20
    return int(wasteful)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="aerosol")
    parser.add_argument("--minutes", type=float, default=80)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["npm", "install", "--silent", "--prefix", folder, f"{PACKAGE}@{VERSION}"], check=True)
        sys.exit(check(options.method, options.minutes, Path(folder)))


if __name__ == "__main__":
    main()

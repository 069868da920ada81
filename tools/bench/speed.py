"""How much faster than real time the emulator and the station run together, and in how much memory."""

import argparse
import resource
import subprocess
import sys
import tempfile
import time

from fidox.config.method import load_method
from fidox_hil.simulation import Simulation


def seconds_to_first_sample(method: str, board: str) -> float:
    """From starting `fidox demo` to the line of its first sample."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--headless", "--method", method, "--board", board, "--data", folder]
        began = time.perf_counter()
        with subprocess.Popen([sys.executable, "-m", "fidox", "demo", *options], stdout=subprocess.PIPE) as demo:
            found = any(b"Z  sample " in line for line in demo.stdout or ())
            seconds = time.perf_counter() - began
            demo.terminate()
            demo.communicate()
    return seconds if found else float("nan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=4)
    parser.add_argument("--method", default="aerosol")
    parser.add_argument("--board", default="cpython")
    options = parser.parse_args()
    method, emulated_s = load_method(options.method), 3600 * options.hours
    with tempfile.TemporaryDirectory() as folder, Simulation(method, folder, board=options.board) as simulation:
        began = time.perf_counter()
        simulation.run(emulated_s)
        print(f"{emulated_s / (time.perf_counter() - began):.0f} times real time over {options.hours:g} h")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"{peak / 1e6:.0f} MB at most")
    print(f"{seconds_to_first_sample(options.method, options.board):.1f} s from starting the demo to its first sample")


if __name__ == "__main__":
    main()

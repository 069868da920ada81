"""The integrator's speed beside openreadout's, its growth with length, and its error on known areas.

python tools/bench/peaks.py [FOLDER ...]      real traces from the folders, or else made-up ones
"""

import argparse
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import openreadout

from fidox.core.peaks import find_peaks
from fidox.core.trace import Trace
from fidox.formats.traces import find_trace_files, read_trace, write_andi
from made_up_traces import KINDS, NOISE_PA, area_errors, random_run


def least_ms(work: Callable[[], object], repeats: int, clock: Callable[[], float] = time.process_time) -> float:
    times_s = []
    for _ in range(repeats):
        began = clock()
        work()
        times_s.append(clock() - began)
    return 1e3 * min(times_s)


def _peer_reads(path: Path) -> None:
    with openreadout.File(str(path)) as file:
        file.read_trace(0)


def beside_openreadout(traces: dict[str, Trace]) -> None:
    """Both get the same ANDI file. openreadout integrates only from a file, so its reading is timed and taken off."""
    print(f"{'CPU time, ms':42} {'points':>7} {'fidox':>7} {'openreadout':>12} {'less reading':>13}")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace.cdf"
        for name, original in traces.items():
            write_andi(path, original, resample=True)
            trace = read_trace(path).traces[0]
            ours = least_ms(partial(find_peaks, trace), 15)
            theirs = least_ms(partial(openreadout.analyze, str(path), "peaks"), 15)
            rows.append((ours, theirs, theirs - least_ms(partial(_peer_reads, path), 15)))
            print(f"{name[-42:]:42} {trace.signal.size:7} {ours:7.1f} {theirs:12.1f} {rows[-1][2]:13.1f}")
    ours, theirs, integrating = np.mean(rows, axis=0)
    print(f"{'mean':50} {ours:7.1f} {theirs:12.1f} {integrating:13.1f}")
    print(f"{'fidox over openreadout':58} {ours / theirs:12.2f} {ours / integrating:13.2f}")


def growth() -> None:
    print(f"\n{'points':>10} {'peaks':>7} {'CPU s':>8} {'ns a point':>11} {'MB':>7} {'bytes a point':>14}")
    pattern = random_run("pairs", 2)[0]
    for points in (10**4, 10**5, 10**6, 10**7):
        signal = np.resize(pattern.signal, points) + np.random.default_rng(1).normal(0, NOISE_PA, points)
        trace = Trace(np.arange(points) * pattern.time_s[1], signal)
        spent_ms = least_ms(partial(find_peaks, trace), 3)
        tracemalloc.start()
        count = len(find_peaks(trace))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        per_point = f"{1e6 * spent_ms / points:11.0f} {most / 1e6:7.0f} {most / points:14.0f}"
        print(f"{points:10} {count:7} {spent_ms / 1e3:8.3f} {per_point}")


def accuracy() -> None:
    print("\nknown areas, %  peaks  found  median error  90th centile  within 2 u")
    for kind in KINDS:
        errors, uncertainties = area_errors(kind, 100)
        found = ~np.isnan(errors)
        median, ninetieth = 100 * np.percentile(np.abs(errors[found]), [50, 90])
        covered = 100 * np.mean(np.abs(errors[found]) < 2 * uncertainties[found])
        print(f"{kind:14} {errors.size:6} {100 * found.mean():6.1f} {median:13.2f} {ninetieth:13.1f} {covered:11.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path)
    files = [file for folder in parser.parse_args().folders for file in find_trace_files(folder)]
    real = {str(file): read_trace(file).traces[0] for file in files}
    beside_openreadout(real or {f"{kind} {seed}": random_run(kind, seed)[0] for kind in KINDS for seed in (0, 4)})
    growth()
    accuracy()
    run_help = partial(subprocess.run, [sys.executable, "-m", "fidox", "--help"], check=True, capture_output=True)
    print(f"\nfidox --help: {least_ms(run_help, 7, time.perf_counter) / 1e3:.2f} s")


if __name__ == "__main__":
    main()

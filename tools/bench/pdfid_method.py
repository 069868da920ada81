"""The methane and NMHC station's accuracy on emulated mixtures of methane and propane, and its limit of detection."""

import argparse
import os
import random
import tempfile
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from fidox.config.method import load_method
from fidox.library import lookup
from fidox.methods.pdfid import sample_queue
from fidox_hil.air import ListedAir
from fidox_hil.simulation import Simulation

_SAMPLES = 6
_RUN_H = 241 / 3600


def measure(seed: int) -> tuple[list[float], float]:
    """The relative errors of both gases at 2 to 200 ppmC, and the limit of detection."""
    chance = random.Random(seed)
    gases = [lookup("methane"), lookup("propane")]
    air = ListedAir([(turn * _RUN_H, gas, 2 * 10 ** chance.uniform(0, 2)) for turn in range(60) for gas in gases])
    with tempfile.TemporaryDirectory() as folder, Simulation(load_method("pdfid"), folder, air=air, seed=seed) as run:
        run.run(5 * 3600, until=lambda: len(run.samples()) >= _SAMPLES)
        errors = [
            row.values[name] / run.emulator.truth(row)[name] - 1
            for row in run.samples()
            for name in ("ch4_ppmc", "nmhc_ppmc")
        ]
        sample_queue.request_check(run.store, "lod", "benchmark", run.emulator.utc_ms())
        run.run(18 * _RUN_H * 3600)
        return errors, next(row.values["lod_ppmc"] for row in run.store.results.between() if "lod_ppmc" in row.values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(measure, range(1, parser.parse_args().seeds + 1)))
    errors = np.abs(np.concatenate([errors for errors, _ in runs]))
    print(f"median error {np.median(errors):.2%}, worst {errors.max():.2%}")
    print(f"{(errors <= 0.02).sum()} of {errors.size} within 2 %")
    print("limits of detection, ppmC:", *(f"{limit:.3f}" for _, limit in runs))


if __name__ == "__main__":
    main()

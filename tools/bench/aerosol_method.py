"""The station's accuracy on emulated mixtures, and its detection limits beside those of plain integration."""

import argparse
import os
import random
import tempfile
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from fidox.config.method import load_method
from fidox.core.trace import Floats
from fidox.library import Compound, compounds
from fidox.methods.aerosol.analysis import AerosolAnalysis
from fidox.methods.aerosol.areas import fit_thermogram
from fidox.methods.aerosol.stored import stored_transfer
from fidox.methods.common.cycle_data import load_cycle
from fidox_hil.air import ListedAir, UrbanDay, carbon_share
from fidox_hil.simulation import Simulation

# The first sample is collected from 0:47, and another every half hour for 17 minutes.
FIRST_H, CYCLE_H = 0.7, 0.5
LOADINGS_UG_M3 = (0.0, 0.0, 0.15, 0.15, 0.3, 0.3, 0.6, 0.6, 1.2, 1.2)
Mixture = dict[Compound, float]


def air_of(mixtures: list[Mixture]) -> ListedAir:
    """One mixture, in ugC/m3, for each sample."""
    everything = {compound for mixture in mixtures for compound in mixture}
    return ListedAir(
        [
            (FIRST_H + CYCLE_H * turn, compound, mixture.get(compound, 0) / carbon_share(compound))
            for turn, mixture in enumerate(mixtures)
            for compound in sorted(everything, key=lambda each: each.name)
        ]
    )


def urban(seed: int, hour: float, ug_m3: float) -> Mixture:
    day = UrbanDay(seed)
    carbon = day.amounts(hour) * [carbon_share(each) for each in day.compounds]
    return dict(zip(day.compounds, (carbon * ug_m3 / carbon.sum()).tolist(), strict=True))


def drawn(chance: random.Random, count: int) -> Mixture:
    chosen = chance.sample([each for each in compounds() if each.particle_phase and each.o_to_c <= 1], count)
    weights = [chance.uniform(0.5, 1.5) for _ in chosen]
    total = chance.uniform(5, 10) / sum(weights)
    return {compound: weight * total for compound, weight in zip(chosen, weights, strict=True)}


def accuracy(seed: int) -> Floats:
    """Relative error and uncertainty of carbon and O/C: two urban mixtures, two of 20 compounds, two of 5."""
    chance = random.Random(seed)
    mixtures = [urban(seed, hour, chance.uniform(5, 10)) for hour in (7.5, 15)]
    mixtures += [drawn(chance, count) for count in (20, 20, 5, 5)]
    with tempfile.TemporaryDirectory() as folder:
        with Simulation(load_method("aerosol"), folder, air=air_of(mixtures), seed=seed) as run:
            run.run(3600 * (1 + CYCLE_H * len(mixtures)))
            pairs = [(sample.values, run.emulator.truth(sample)) for sample in run.samples()]
        return np.array(
            [
                [[found[name] / true[name] - 1, found[f"{name}_u"] / true[name]] for name in ("oc_ug_m3", "o_to_c")]
                for found, true in pairs
            ]
        )


def low_loadings(seed: int) -> Floats:
    """Per sample, by the fit and by plain integration: the carbon found, and the noise in its O/C."""
    air = air_of([urban(seed, 11, loading) for loading in LOADINGS_UG_M3])
    method = load_method("aerosol")
    analysis = AerosolAnalysis(method, method.file.settings)
    rows = []
    with tempfile.TemporaryDirectory() as folder, Simulation(method, folder, air=air, seed=seed) as run:
        run.run(3600 * (1 + CYCLE_H * len(LOADINGS_UG_M3)))
        for result in run.store.results.between():
            if result.kind != "calibration":
                data = load_cycle(run.store, run.store.cycles.get(result.cycle or 0), method)
                fits = [fit_thermogram(data, stored_transfer(result), plain=p) for p in (False, True)]
                rows.append([[fit.fid_area.sum(), fit.co2_area.sum()] for fit in fits])
        last = run.samples()[-1]
    alkane, blank, *samples = np.array(rows)
    net = np.array(samples) - blank
    ug_m3_per_ppm_s = last.values["oc_ug_m3"] / net[-1, 0, 1]
    recn = net[..., 0] / net[..., 1] / (alkane[:, 0] / alkane[:, 1])
    o_to_c = (analysis.settings.oc_line.a - recn) / analysis.settings.oc_line.b
    # Noise is judged against the same mixture at the highest loading, so that the line's own error drops out.
    return np.stack([net[..., 1] * ug_m3_per_ppm_s, o_to_c - o_to_c[-2:, 0].mean()], axis=-1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["accuracy", "limits"])
    parser.add_argument("--seeds", type=int, default=8)
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with ProcessPoolExecutor() as pool:
        work = accuracy if options.what == "accuracy" else low_loadings
        runs = np.array(list(pool.map(work, range(1, options.seeds + 1))))
    if options.what == "accuracy":
        for index, label in enumerate(("urban air", "20 compounds", "5 compounds")):
            for column, (name, target) in enumerate((("carbon", 0.05), ("O/C", 0.2))):
                error, u = np.abs(runs[:, 2 * index : 2 * index + 2, column].reshape(-1, 2).T)
                print(
                    f"{label:<13}{name:<7} median {np.median(error):5.1%}  worst {error.max():5.1%}"
                    f"  within {target:.0%}: {(error <= target).sum()}/{error.size}"
                    f"  within 2 u: {(error <= 2 * u).sum()}"
                )
        return
    loadings = np.array(LOADINGS_UG_M3)
    for column, label in enumerate(("template fit", "plain integration")):
        zeros = runs[:, loadings == 0, column, 0]
        print(f"{label}: detection limit {3 * np.sqrt(np.mean(zeros**2)):.2f} ugC/m3 (3 x rms of clean air)")
        for loading in np.unique(loadings)[1:-1]:
            noise = np.sqrt(np.mean(runs[:, loadings == loading, column, 1] ** 2))
            print(f"  at {loading:g} ugC/m3, O/C noise {noise:.3f} rms")


if __name__ == "__main__":
    main()

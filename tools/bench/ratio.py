"""The error of FID/CO2 on runs with known answers, and how often it lies within two stated uncertainties."""

import argparse
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import ratio_runs
from fidox.core.ratio import Transfer, fit_chromatogram
from fidox.core.thermogram import integrate_thermogram
from fidox.core.trace import Trace
from fidox.formats.two_channel import read_two_channels

# A relative error and its stated uncertainty.
Error = tuple[float, float]
_MATCH_S = 1.5


def peak_errors(fid: Trace, co2: Trace, truth: Iterable[tuple[float, float]]) -> list[Error]:
    """`truth` holds each peak's retention time and ratio. A peak that is not found is 100 % wrong."""
    peaks, errors = fit_chromatogram(fid, co2).peaks, []
    for rt_s, ratio in truth:
        found = [peak for peak in peaks if abs(peak.rt_s - rt_s) < _MATCH_S and np.isfinite(peak.fid_per_co2)]
        errors.append((found[0].fid_per_co2 / ratio - 1, found[0].fid_per_co2_u / ratio) if found else (1.0, 0.0))
    return errors


def file_errors(path: Path) -> list[Error]:
    channels, truth = read_two_channels(path), json.loads(path.with_suffix(".truth.json").read_text())
    return peak_errors(channels.fid, channels.co2, [(peak["rt_s"], peak["fid_per_co2"]) for peak in truth])


def step_errors(run: ratio_runs.Run, *, plain: bool = False) -> list[Error]:
    fit = integrate_thermogram(run.fid, run.co2, ratio_runs.EDGES_S, transfer=Transfer(*run.transfer), plain=plain)
    found = fit.fid_area / fit.co2_area / (run.fid_area / run.co2_area)
    return list(zip(found - 1, found * fit.co2_area_u / fit.co2_area, strict=True))


def score(errors: Iterable[Error]) -> tuple[float, float, float]:
    """The median and 90th percentile of the error, and the share within two uncertainties."""
    error, u = np.abs(np.array(list(errors)).T)
    return float(np.median(error)), float(np.quantile(error, 0.9)), float(np.mean(error <= 2 * u))


def report(label: str, runs: Iterable[list[Error]]) -> None:
    errors = [error for run in runs for error in run]
    median, ninetieth, covered = score(errors)
    print(f"{label:<42}{len(errors):>5} ratios  median {median:6.2%}  90th {ninetieth:6.2%}  within 2 u {covered:.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="runs as NAME.csv, with answers in NAME.truth.json")
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    if options.folder:
        report(str(options.folder), map(file_errors, sorted(options.folder.glob("*.csv"))))
    seeds = range(options.seeds)
    for noise in (ratio_runs.li7000, ratio_runs.filtered_analyser, ratio_runs.random_walk, ratio_runs.noisy_analyser):
        runs = [ratio_runs.chromatogram(seed, noise=noise) for seed in seeds]
        truths = [zip(run.rt_s, run.fid_area / run.co2_area, strict=True) for run in runs]
        report(f"peaks, {noise.__name__}", (peak_errors(r.fid, r.co2, t) for r, t in zip(runs, truths, strict=True)))
    for co2_area in (100, 500):
        runs = [ratio_runs.thermogram(seed, co2_area) for seed in seeds]
        for label, plain in (("template fit", False), ("plain", True)):
            report(f"thermograms of {co2_area} ppm s, {label}", (step_errors(run, plain=plain) for run in runs))


if __name__ == "__main__":
    main()

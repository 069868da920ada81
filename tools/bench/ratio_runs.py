"""Made-up FID + CO2 runs with known answers, for the ratio benchmark and the tests. It shares no code with the fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fidox.core.trace import Floats, Trace

FID_HZ, CO2_HZ = 20, 2
ALKANE_RATIO = 45.0
EDGES_S = (60.0, 180.0, 300.0, 420.0, 540.0)

Noise = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True)
class Run:
    fid: Trace
    co2: Trace
    fid_area: Floats
    co2_area: Floats
    transfer: tuple[float, float, float]
    rt_s: Sequence[float] = ()


def _filtered(values: Floats, memory: float) -> Floats:
    kernel = memory ** np.arange(400.0)
    return np.convolve(values, kernel / np.sqrt(np.sum(kernel**2)), "valid")


def li7000(rng: np.random.Generator, size: int) -> Floats:
    """0.014 ppm of noise on a wander of 0.15 ppm with a period near 7 min and a few overtones, rounded to 0.01."""
    phase = 2 * np.pi * (np.arange(size) / CO2_HZ / rng.uniform(380, 480) + rng.uniform())
    wander = sum(0.15 / n**2 * np.sin(n * phase + rng.uniform(0, 7)) for n in range(1, 9))
    return np.round(-1 + wander + rng.normal(0, 0.014, size), 2)


def filtered_analyser(rng: np.random.Generator, size: int) -> Floats:
    """The same behind a 1.5 s output filter."""
    return li7000(rng, size) + 0.03 * _filtered(rng.normal(size=size + 399), 0.7)


def random_walk(rng: np.random.Generator, size: int) -> Floats:
    return 420 + np.cumsum(rng.normal(0, 0.006, size)) + rng.normal(0, 0.014, size)


def noisy_analyser(rng: np.random.Generator, size: int) -> Floats:
    return li7000(rng, size) + rng.normal(0, 0.14, size)


def hump(time_s: Floats, centre_s: float, sigma_s: float, tau_s: float) -> Floats:
    """A Gaussian with an exponential tail and an area of 1."""
    return _smeared(np.exp(-0.5 * ((time_s - centre_s) / sigma_s) ** 2) / (sigma_s * np.sqrt(2 * np.pi)), 0.01, tau_s)


def _smeared(signal: Floats, sigma_s: float, tau_s: float, delay_s: float = 0.0) -> Floats:
    omega = 2 * np.pi * np.fft.rfftfreq(2 * signal.size, 1 / FID_HZ)
    response = np.exp(-0.5 * (omega * sigma_s) ** 2 - 1j * omega * delay_s) / (1 + 1j * omega * tau_s)
    return np.fft.irfft(np.fft.rfft(signal, 2 * signal.size) * response)[: signal.size]


def _detected(
    rng: np.random.Generator, time_s: Floats, ions: Floats, carbon: Floats, noise: Noise
) -> tuple[Trace, Trace, tuple[float, float, float]]:
    delay_s, sigma_s, tau_s = rng.uniform(3, 5), rng.uniform(0.8, 1.5), rng.uniform(1, 3)
    taken = slice(None, None, FID_HZ // CO2_HZ)
    co2 = _smeared(carbon, sigma_s, tau_s, delay_s)[taken]
    fid = ions + 12 + 2 * (time_s / time_s[-1]) ** 2 + rng.normal(0, 0.014, time_s.size)
    return (
        Trace(time_s, fid, "pA"),
        Trace(time_s[taken], co2 + noise(rng, co2.size), "ppm"),
        (delay_s, sigma_s, tau_s),
    )


def chromatogram(
    seed: int, peaks: Sequence[tuple[float, float, float]] = (), noise: Noise = li7000, length_s: float = 600.0
) -> Run:
    """Peaks given as (centre in s, CO2 area, FID/CO2); by default small ones, every fourth with a close neighbour."""
    rng = np.random.default_rng(seed)
    if not peaks:
        centres = np.arange(50, length_s - 40, 45) + rng.uniform(-5, 5)
        centres = np.sort(np.append(centres, centres[2::4] + rng.uniform(6, 8)))
        peaks = [(centre, 10 ** rng.uniform(0.1, 1.2), ALKANE_RATIO * rng.uniform(0.4, 1)) for centre in centres]
    time_s = np.arange(length_s * FID_HZ) / FID_HZ
    centres, areas, ratios = np.array(peaks, dtype=float).T
    shapes = np.array([hump(time_s, centre, rng.uniform(0.6, 1), rng.uniform(0.1, 0.5)) for centre in centres])
    fid, co2, transfer = _detected(rng, time_s, (areas * ratios) @ shapes, areas @ shapes, noise)
    return Run(fid, co2, areas * ratios, areas, transfer, time_s[shapes.argmax(axis=1)].tolist())


def _stepped(
    rng: np.random.Generator, time_s: Floats, ions: Floats, carbon: Floats, edges_s: Sequence[float], noise: Noise
) -> Run:
    fid, co2, transfer = _detected(rng, time_s, ions, carbon, noise)
    starts = np.searchsorted(time_s, edges_s)
    fid_area, co2_area = (np.add.reduceat(signal, starts)[:-1] / FID_HZ for signal in (ions, carbon))
    return Run(fid, co2, fid_area, co2_area, transfer)


def thermogram(seed: int, co2_area: float, noise: Noise = li7000, carbonate_area: float = 0.0) -> Run:
    """Four steps of three humps each, 10-40 s wide at half height, with FID/CO2 from 20 to 45 and falling by step.

    The carbonate comes off in the last step and gives no FID signal.
    """
    rng = np.random.default_rng(seed)
    time_s = np.arange(620 * FID_HZ) / FID_HZ
    shapes = np.array(
        [
            hump(time_s, start_s + rng.uniform(25, 60), rng.uniform(10, 40) / 2.355, rng.uniform(5, 30))
            for start_s in EDGES_S[:-1]
            for _ in range(3)
        ]
    )
    shapes *= (time_s >= EDGES_S[0]) * np.clip((EDGES_S[-1] - time_s) / 10, 0, 1)
    shapes *= rng.uniform(0.2, 1, (12, 1))
    shapes *= co2_area * FID_HZ / shapes.sum()
    ratios = np.repeat([38, 34, 31, 27], 3) + rng.uniform(-7, 7, 12)
    carbon = shapes.sum(axis=0) + carbonate_area * hump(time_s, 505, 5, 3)
    return _stepped(rng, time_s, ratios @ shapes, carbon, EDGES_S, noise)


def pulse(seed: int, ratio: float, noise: Noise = li7000) -> Run:
    """65 ppm from 60 s to 120 s: propane, or with a ratio of 0 the CO2 calibrant."""
    time_s = np.arange(200 * FID_HZ) / FID_HZ
    carbon: Floats = np.where((time_s >= 60) & (time_s < 120), 65.0, 0.0)
    return _stepped(np.random.default_rng(seed), time_s, ratio * carbon, carbon, (60.0, 120.0), noise)

"""The template fit on one stretch of a chromatogram, short enough for dense matrices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fidox.core.peaks import Peak
from fidox.core.ratio._noise import Channel, measure_noise
from fidox.core.ratio._regression import Solution, Term, knots, smooth_curves
from fidox.core.ratio.transfer import Grid, Transfer, fit_transfer
from fidox.core.trace import Floats, Trace

_SHAPE_ERROR = 0.003
_KNOT_S, _MOST_KNOTS = 6.0, 130
_FLICKER_LENGTH_S = 8.0
_RATIO_ROOM = 10.0  # a peak's CO2 per FID is within this many times that of the whole window
# How far the delay, its drift across the window and the two widths may be from the fitted transfer.
_TRANSFER_SD_S = 0.3
_UNSEEN_SIGMAS = 6.0
_MOST_UNSEEN = 24
_BACKGROUND = 3  # terms: line, wander, flicker. Then come the peaks, the rest of the FID signal, and the transfer.


@dataclass(frozen=True, eq=False)
class WindowFit:
    transfer: Transfer
    lag_u_s: float
    noise_factor: float
    mean: Floats
    """Each peak's CO2 per FID, then each bump's area."""
    covariance: Floats
    baseline: Floats
    curve: Floats
    spill: Floats
    """About how much of the FID area of the peak in each row belongs to the peak in each column."""
    unseen_s: Floats
    """The centres, in FID time, of the bumps of CO2 that no FID peak explains."""
    unseen_sigma_s: Floats


class Window:
    def __init__(self, fid: Trace, co2: Trace, peaks: Sequence[Peak]) -> None:
        self.co2, self.peaks = co2, peaks
        self.grid = Grid.over(fid.time_s[0], fid.time_s[-1], 0.1)
        self.templates, self.rest = _cut_out(self.grid, fid, peaks)
        widths_s = [peak.width_s for peak in peaks if peak.width_s > 0]
        self.narrowest_sigma_s = max(float(np.median(widths_s)) / 2.355 if widths_s else 0.0, 0.5)
        self.channel = Channel.of(co2, *measure_noise(co2.signal), _SHAPE_ERROR)

    def fit(self, transfer: Transfer, doubt: float) -> WindowFit:
        """`doubt` is how free the transfer is, as in `fit_transfer`; at 0 it is kept."""
        time_s = self.channel.time_s
        flicker = smooth_curves(time_s, knots(time_s[0], time_s[-1], _KNOT_S, _MOST_KNOTS), (1.0, _FLICKER_LENGTH_S))
        background = [
            *self.channel.baseline_terms(time_s, 2 * _KNOT_S, _MOST_KNOTS),
            Term(flicker, self.channel.noise / 5, 0.5, self.channel.noise),
        ]
        whole = Term(self._smear(self.templates.sum(axis=1, keepdims=True), transfer), 0.0)
        height = float(np.ptp(self.co2.signal)) + self.channel.noise
        typical = height / (float(np.abs(whole.columns).max()) or height)
        if self.peaks:
            rough = self.channel.fit([*background[:2], replace(whole, sd=10 * typical)])
            typical = math.hypot(rough.mean[-1], math.sqrt(rough.covariance[-1, -1]))
        shapes = np.column_stack([self.templates * _RATIO_ROOM, self.rest]) * typical

        bumps: list[tuple[float, float]] = []
        learnt, lag_u_s = background, math.inf
        # The first round finds the transfer with the noise as guessed; the second knows the noise and the unseen CO2.
        for _ in range(2):
            if doubt and self.peaks:
                known = np.column_stack([shapes, self._bumps(bumps) * self._bump_sd])
                transfer, lag_u_s = fit_transfer(self.channel, learnt, self.grid, known, transfer, doubt)
            solution, bumps = self._solve(background, typical, transfer)
            learnt = solution.terms[:_BACKGROUND]
            left = self.channel.signal - solution.curve(_BACKGROUND, len(solution.terms))
            self.channel = Channel.of(self.co2, *measure_noise(left), _SHAPE_ERROR)
        centres_s, sigmas_s = np.array(bumps).reshape(-1, 2).T
        level = self.channel.level
        wanted = np.r_[solution.part(_BACKGROUND), solution.part(len(solution.terms) - 1)]
        return WindowFit(
            transfer,
            lag_u_s,
            solution.noise_factor,
            solution.mean[wanted],
            solution.covariance[np.ix_(wanted, wanted)],
            solution.curve(0, _BACKGROUND) + level,
            solution.curve(0, len(solution.terms)) + level,
            self._spill(),
            centres_s,
            sigmas_s,
        )

    def _spill(self) -> Floats:
        """At a drop line half the signal is the neighbour's, and dies away within a third of its width."""
        starts_s, ends_s, widths_s = np.array([(p.start_s, p.end_s, p.width_s) for p in self.peaks]).reshape(-1, 3).T
        valleys = np.abs(np.interp(ends_s, self.grid.time_s, self.templates.sum(axis=1)))
        touching = (np.abs(ends_s[:, None] - starts_s) <= self.grid.step_s) * valleys[:, None]
        spill: Floats = (touching + touching.T) / 2 * np.where(widths_s > 0, widths_s, (ends_s - starts_s) / 3) / 3
        return spill

    def _smear(self, shapes: Floats, transfer: Transfer) -> Floats:
        return self.grid.smear(shapes, transfer, self.channel.time_s)

    @property
    def _bump_sd(self) -> float:
        return 30 * (float(np.ptp(self.co2.signal)) + self.channel.noise)

    def _bumps(self, bumps: Sequence[tuple[float, float]]) -> Floats:
        """Gaussians of area 1, each given as (centre, sigma)."""
        centres_s, sigmas_s = np.array(bumps).reshape(-1, 2).T
        shapes: Floats = np.exp(-0.5 * ((self.grid.time_s[:, None] - centres_s) / sigmas_s) ** 2)
        return shapes / (sigmas_s * math.sqrt(2 * math.pi))

    def _solve(
        self, background: list[Term], typical: float, transfer: Transfer
    ) -> tuple[Solution, list[tuple[float, float]]]:
        terms = [
            *background,
            Term(self._smear(self.templates, transfer), _RATIO_ROOM * typical),
            Term(self._smear(self.rest, transfer), typical),
        ]
        solution = self.channel.fit(terms)
        carbon = self.templates @ solution.mean[solution.part(_BACKGROUND)]
        terms.append(Term(self._transfer_slopes(carbon[:, None], transfer), _TRANSFER_SD_S))
        bumps: list[tuple[float, float]] = []
        while True:
            solution = self.channel.fit([*terms, Term(self._smear(self._bumps(bumps), transfer), self._bump_sd)])
            bump = self._likeliest_bump(solution, transfer) if len(bumps) < _MOST_UNSEEN else None
            if bump is None:
                return solution, bumps
            bumps.append(bump)

    def _transfer_slopes(self, carbon: Floats, transfer: Transfer) -> Floats:
        """How the curve changes with the transfer, so that its uncertainty reaches the areas."""
        nudge_s, time_s = 0.02, self.channel.time_s
        curve = self._smear(carbon, transfer)
        slopes = [
            (self._smear(carbon, replace(transfer, **{name: getattr(transfer, name) + nudge_s})) - curve) / nudge_s
            for name in ("delay_s", "sigma_s", "tau_s")
        ]
        return np.column_stack([*slopes, slopes[0][:, 0] * (time_s - time_s.mean()) / np.ptp(time_s)])

    def _likeliest_bump(self, solution: Solution, transfer: Transfer) -> tuple[float, float] | None:
        """The peak of CO2 that would improve the fit most, if it stands clear of the noise."""
        channel = self.channel
        # A peak that is left out inflates the learnt wander, which would then hide it.
        calm = [
            Term(term.columns, min(term.sd, limit * channel.noise))
            for term, limit in zip(solution.terms[1:_BACKGROUND], (60, 3), strict=True)
        ]
        terms = [solution.terms[0], *calm, *solution.terms[_BACKGROUND:]]
        fit, design = channel.fit(terms), channel.design(terms)
        residual = channel.whiten(channel.signal) - design @ fit.mean
        best, least = None, _UNSEEN_SIGMAS * fit.noise_factor
        for sigma_s in self.narrowest_sigma_s * np.array([1, 2, 4]):
            middle_s = self.grid.time_s[self.grid.size // 2]
            shape = self.grid.smear(self._bumps([(middle_s, sigma_s)]), transfer, self.grid.time_s)[:, 0]
            spacing_s = math.hypot(sigma_s, transfer.sigma_s) / 1.5
            centres_s = knots(self.grid.start_s, self.grid.borders_s[-1], spacing_s, 900)
            trials = channel.whiten(
                np.interp(channel.time_s - centres_s[:, None], self.grid.time_s - middle_s, shape, 0, 0).T
            )
            shared = design.T @ trials / fit.noise_factor
            own = np.einsum("ij,ij->j", trials, trials)
            new = own - np.einsum("ij,ij->j", shared, fit.covariance @ shared)
            # A bump that the other terms can nearly mimic is not told from them.
            score = (residual @ trials) / np.sqrt(np.maximum(new, 0.01 * own.max()) + 1e-300)
            if score.max() > least:
                best, least = (float(centres_s[score.argmax()]), float(sigma_s)), float(score.max())
        return best


def _cut_out(grid: Grid, fid: Trace, peaks: Sequence[Peak]) -> tuple[Floats, Floats]:
    """Each peak above its own baseline, and the rest of the signal. Riders go before the peak that they ride on."""
    level = float(np.median(fid.signal))
    rest = grid.resample(replace(fid, signal=fid.signal - level))
    rest[-1] = rest[-2]  # the last cell reaches past the trace
    templates = np.zeros((grid.size, len(peaks)))
    for index in np.argsort([peak.end_s - peak.start_s for peak in peaks]):
        peak = peaks[index]
        limits_s = np.array([peak.start_s, peak.end_s])
        corners = (
            np.array(peak.baseline).T if peak.baseline else (limits_s, np.interp(limits_s, fid.time_s, fid.signal))
        )
        inside = grid.shares(limits_s)[0] / grid.step_s
        templates[:, index] = inside * (rest + level - np.interp(grid.time_s, *corners))
        rest = rest - templates[:, index]
    return templates, (rest - np.linspace(rest[0], rest[-1], rest.size))[:, None]

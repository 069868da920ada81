"""FID and CO2 areas of each step of a thermogram, or of a pulse of calibrant.

The carbon reaching the flame is the FID signal times a slowly changing CO2-per-FID, plus, where the data demand it,
carbon that the FID does not see. That is delayed, broadened and fitted to the CO2 trace together with its baseline.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fidox.core.flags import raised_flags
from fidox.core.ratio._noise import Channel, averaged, has_gap, longest_step_s, measure_noise, without_spikes
from fidox.core.ratio._regression import Solution, Term, hats, knots, smooth_curves
from fidox.core.ratio.transfer import Grid, Transfer, fit_transfer, running_area
from fidox.core.trace import Floats, Trace
from fidox.errors import InputError

__all__ = ["Thermogram", "Transfer", "integrate_thermogram"]

_MEAN_OVER_S, _GRID_S = 1.0, 0.5
_SHAPE_ERROR = 0.01
_MARGIN_S = 10.0  # beyond the outer edges, not trusted to be free of signal
_FEWEST_QUIET = 4
# CO2 per FID strays from a cycle's mean by these shares over these times: by step, and by compound within a step.
_RATIO_SPREAD = (0.22, 100.0), (0.1, 8.0)
_DECISIVE = 8.0  # log of the odds needed before carbon with no FID signal is believed
_LAG_KNOWN_S = 1.0


@dataclass(frozen=True, eq=False)
class Thermogram:
    """Areas per step, in the traces' units times seconds. A total's variance is the sum of a covariance matrix.

    Flags: `unexplained_co2` (counted as carbon), `no_fid_signal`, `transfer_assumed`, `fid_gap`, `co2_gap`,
    `short_baseline`, `poor_fit`. `co2_fit` includes the baseline.
    """

    fid_area: Floats
    co2_area: Floats
    fid_covariance: Floats
    co2_covariance: Floats
    transfer: Transfer
    flags: tuple[str, ...]
    fid_baseline: Trace
    co2_baseline: Trace
    co2_fit: Trace

    @property
    def fid_area_u(self) -> Floats:
        return np.sqrt(self.fid_covariance.diagonal())

    @property
    def co2_area_u(self) -> Floats:
        return np.sqrt(self.co2_covariance.diagonal())


def integrate_thermogram(
    fid: Trace, co2: Trace, edges_s: Sequence[float], *, transfer: Transfer | None = None, plain: bool = False
) -> Thermogram:
    """Integrate the steps between `edges_s`, in FID time. Both traces need a stretch with no signal at each end.

    The transfer is fitted unless given; a square pulse of hydrocarbon determines it far better than broad humps do.
    `plain` integrates each channel by itself over a straight baseline, for comparison.
    """
    edges = np.asarray(edges_s, dtype=float)
    if edges.size < 2 or not np.isfinite(edges).all() or (np.diff(edges) <= 0).any():
        raise InputError("a thermogram needs two or more step edges in rising order")
    used = transfer or Transfer()
    co2_means = averaged(without_spikes(co2), _MEAN_OVER_S)
    fid_ends = _Ends.of(averaged(fid, _MEAN_OVER_S), "FID", edges, 0.0, 0.0)
    co2_ends = _Ends.of(co2_means, "CO2", edges, used.delay_s, used.reach_s)
    flags = {
        "fid_gap": has_gap(fid, edges[0], edges[-1]),
        "co2_gap": has_gap(co2, edges[0] + used.delay_s, edges[-1] + used.reach_s),
        "short_baseline": fid_ends.short or co2_ends.short,
        "transfer_assumed": transfer is None,
    }
    fid_baseline, fid_covariance = fid_ends.baseline(fid, edges, straight=plain)
    net = replace(fid, signal=fid.signal - fid_baseline.signal)
    fid_area = np.diff(running_area(net, edges))
    fid_covariance = fid_covariance + _gap_covariance(net, edges)

    if plain:
        co2_edges = np.append(edges[:-1] + used.lag_s, edges[-1] + used.reach_s)
        co2_baseline, co2_covariance = co2_ends.baseline(co2, co2_edges, straight=True)
        co2_area = np.diff(running_area(replace(co2, signal=co2.signal - co2_baseline.signal), co2_edges))
        co2_fit = co2
    else:
        seen = bool((fid_area > 4 * np.sqrt(fid_covariance.diagonal())).any())
        model = _Model(Channel.of(co2_means, *co2_ends.noise, _SHAPE_ERROR), net if seen else None, edges)
        if transfer is None and seen:
            fitted, lag_u_s = model.fit_transfer()
            if lag_u_s < _LAG_KNOWN_S:
                used, flags["transfer_assumed"] = fitted, False
        carbon = model.fit(used)
        co2_area, co2_covariance = carbon.area, carbon.covariance
        co2_baseline, co2_fit = (
            replace(co2, signal=np.interp(co2.time_s, co2_means.time_s, curve))
            for curve in (carbon.baseline, carbon.fit)
        )
        if seen:  # an error in the FID baseline is an error in the template
            co2_covariance = co2_covariance + fid_covariance * (co2_area.sum() / np.abs(fid_area).sum()) ** 2
        flags |= {"no_fid_signal": not seen, "unexplained_co2": carbon.unexplained, "poor_fit": carbon.poor}
    raised = raised_flags(flags)
    return Thermogram(
        fid_area, co2_area, fid_covariance, co2_covariance, used, raised, fid_baseline, co2_baseline, co2_fit
    )


def _gap_covariance(net: Trace, edges: Floats) -> Floats:
    """A straight line across a gap may miss a hump: the longer the gap, the more of one."""
    steps_s = np.diff(net.time_s)
    gaps = np.flatnonzero(steps_s > longest_step_s(net))
    inside_s = np.diff(np.clip(edges[:, None], net.time_s[gaps], net.time_s[gaps + 1]), axis=0)
    missed: Floats = inside_s * np.abs(net.signal).max() * np.minimum((steps_s[gaps] / 60) ** 2, 0.5)
    return missed @ missed.T


@dataclass(frozen=True, eq=False)
class _Ends:
    """The signal-free samples before and after the steps."""

    quiet: Trace
    noise: tuple[float, float]
    short: bool

    @classmethod
    def of(cls, trace: Trace, name: str, edges: Floats, delay_s: float, reach_s: float) -> "_Ends":
        start_s, end_s = edges[0] + min(delay_s, 0), edges[-1] + max(reach_s, 0)
        # The last resort gives up on the far end of a long tail.
        for early_s, late_s in ((_MARGIN_S, _MARGIN_S), (0.0, 0.0), (0.0, -(reach_s - delay_s) / 2)):
            before, after = trace.time_s < start_s - early_s, trace.time_s > end_s + late_s
            if min(before.sum(), after.sum()) >= _FEWEST_QUIET:
                quiet = Trace(trace.time_s[before | after], trace.signal[before | after])
                span_s = min(np.ptp(trace.time_s[before]), np.ptp(trace.time_s[after]))
                return cls(
                    quiet, measure_noise(trace.signal[before], trace.signal[after]), span_s < _MARGIN_S or late_s < 0
                )
        raise InputError(f"the {name} trace has no baseline before {start_s:.0f} s or none after {end_s:.0f} s")

    def baseline(self, trace: Trace, edges: Floats, *, straight: bool) -> tuple[Trace, Floats]:
        """The baseline carried across the steps, and the covariance that it and the noise give their areas."""
        channel = Channel.of(self.quiet, *self.noise)
        grid = Grid.over(channel.time_s[0], channel.time_s[-1], np.ptp(channel.time_s) / 200)
        count = channel.time_s.size
        time_s = np.append(channel.time_s, grid.time_s)
        bend = ((time_s - time_s.mean()) / np.ptp(time_s))[:, None] ** 2
        terms = [*channel.baseline_terms(time_s, 15.0, 60), Term(bend, 100 * channel.noise, trust=0.5)]
        across = np.hstack([term.columns[count:] for term in terms])
        fit = channel.fit([replace(term, columns=term.columns[:count]) for term in terms])
        line = np.polynomial.Polynomial.fit(channel.time_s, channel.signal, 1)
        level = line(grid.time_s) if straight else across @ fit.mean
        areas = grid.shares(edges) @ across
        sd, correlation = self.noise
        density = sd**2 * (1 + correlation) / (1 - correlation) * np.median(np.diff(channel.time_s))
        return (
            replace(trace, signal=np.interp(trace.time_s, grid.time_s, level) + channel.level),
            areas @ fit.covariance @ areas.T + np.diag(density * np.diff(edges)),
        )


@dataclass(frozen=True, eq=False)
class _Carbon:
    area: Floats
    covariance: Floats
    baseline: Floats
    fit: Floats
    unexplained: bool
    poor: bool


class _Model:
    """The terms are the baseline's two, the FID template's two if there is a signal, then unseen carbon by step."""

    def __init__(self, channel: Channel, net_fid: Trace | None, edges: Floats) -> None:
        self.channel, self.edges = channel, edges
        # The outer steps take the CO2 that spills over their outer edges.
        self.limits_s = np.r_[edges[0] - _MARGIN_S, edges[1:-1], edges[-1] + _MARGIN_S]
        self.grid = Grid.over(edges[0] - 2 * _MARGIN_S, edges[-1] + 4 * _MARGIN_S, _GRID_S)
        self.background = channel.baseline_terms(channel.time_s, 10.0, 100)
        self.height = float(np.ptp(channel.signal)) + channel.noise
        self.seen: list[Floats] = []
        if net_fid is not None:
            shape = self.grid.resample(net_fid)[:, None]
            shape /= np.abs(shape).max()
            ratio_knots = knots(edges[0], edges[-1], 8.0, 100)
            self.seen = [shape, shape * smooth_curves(self.grid.time_s, ratio_knots, *_RATIO_SPREAD)]

    def _seen_terms(self, transfer: Transfer) -> list[Term]:
        if not self.seen:
            return []
        steady, changing = (self.grid.smear(shapes, transfer, self.channel.time_s) for shapes in self.seen)
        mean = Term(steady, 10 * self.height)
        # How far the ratio may stray is a share of the ratio, which a fit with a fixed baseline width gives roughly.
        rough = self.channel.fit([*(Term(term.columns, term.sd) for term in self.background), mean])
        size = math.sqrt(rough.mean[-1] ** 2 + rough.covariance[-1, -1])
        return [mean, Term(changing, size)]

    def fit_transfer(self) -> tuple[Transfer, float]:
        steady = self.seen[0] * 10 * self.height
        transfer, _ = fit_transfer(self.channel, self.background, self.grid, steady, Transfer())
        terms = self.channel.fit([*self.background, *self._seen_terms(transfer)]).terms
        templates = np.hstack([shapes * term.sd for shapes, term in zip(self.seen, terms[2:], strict=True)])
        return fit_transfer(self.channel, terms[:2], self.grid, templates, transfer)

    def _unseen_shapes(self) -> list[Floats]:
        """For each step, narrow bumps that tile it."""
        time_s = self.grid.time_s
        spacing_s = np.ptp(self.limits_s) / 80
        inside = self.grid.shares(self.limits_s) / self.grid.step_s
        return [
            hats(time_s, knots(start_s, end_s, spacing_s, 100)) * share[:, None]
            for (start_s, end_s), share in zip(pairwise(self.limits_s), inside, strict=True)
        ]

    def fit(self, transfer: Transfer) -> _Carbon:
        channel = self.channel
        terms = [*self.background, *self._seen_terms(transfer)]
        best, unseen = channel.fit(terms), []
        shapes = self._unseen_shapes()
        extra = [
            Term(self.grid.smear(s, transfer, channel.time_s), 5 * channel.noise, 0.5, self.height) for s in shapes
        ]
        wider = channel.fit(terms + extra)
        if not self.seen or wider.log_evidence > best.log_evidence + _DECISIVE:
            best, unseen = wider, shapes
        return self._carbon(best, unseen, transfer)

    def _carbon(self, fit: Solution, unseen: list[Floats], transfer: Transfer) -> _Carbon:
        channel, shares = self.channel, self.grid.shares(self.edges)
        to_areas = [shares @ shapes for shapes in self.seen]
        for step, shapes in zip(np.eye(len(shares)), unseen, strict=False):
            to_areas.append(np.outer(step, shapes.sum(axis=0) * self.grid.step_s))
        to_area, signal = np.hstack(to_areas), fit.part(2, len(fit.terms))
        curve = fit.curve(0, len(fit.terms))
        # What even this model misses, such as the corners of a square pulse, is carbon too.
        missed = np.diff(running_area(Trace(channel.time_s, channel.signal - curve), self.limits_s + transfer.lag_s))
        area = to_area @ fit.mean[signal] + missed
        covariance = to_area @ fit.covariance[signal, signal] @ to_area.T
        seen = sum(shapes.shape[1] for shapes in self.seen)
        unseen_area = to_area[:, seen:] @ fit.mean[signal][seen:]
        notable = np.maximum(3 * np.sqrt(covariance.diagonal()), 0.03 * np.abs(area))
        return _Carbon(
            area,
            covariance,
            fit.curve(0, 2) + channel.level,
            curve + channel.level,
            bool((unseen_area > notable).any()),
            bool(self.seen) and fit.noise_factor > 3,
        )

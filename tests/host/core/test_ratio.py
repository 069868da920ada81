import math
import runpy
from dataclasses import replace

import numpy as np
import pytest

import ratio_runs
from fidox.core.combustion import carbon_ng, combustion_efficiency
from fidox.core.oc_line import OcLine
from fidox.core.ratio import RatioPeak, Transfer, check_identity, clock_offset_s, fit_chromatogram, normalise
from fidox.core.ratio.standards import dixon_outlier, dixon_p, orthogonal_fit
from fidox.core.thermogram import integrate_thermogram
from fidox.core.trace import Trace
from fidox.errors import InputError
from fidox.library.default_line import default_oc_line
from ratio import peak_errors, score, step_errors


def test_ratios_on_the_noise_of_a_real_analyser_meet_their_targets(reference):
    make, errors = runpy.run_path(str(reference / "bench/two_channel.py"))["make"], []
    for seed in range(100, 112):
        time_s, fid, co2, peaks = make(seed)
        truth = [(peak["rt_s"], peak["fid_per_co2"]) for peak in peaks]
        errors += peak_errors(Trace(time_s, fid), Trace(time_s[::10], co2), truth)
    median, ninetieth, covered = score(errors)
    assert median <= 0.015
    assert ninetieth <= 0.055
    assert 0.90 <= covered <= 0.98


def test_overlapping_thermogram_steps_meet_the_same_targets_and_beat_plain_integration():
    runs = [ratio_runs.thermogram(seed, 500) for seed in range(12)]
    median, ninetieth, covered = score(error for run in runs for error in step_errors(run))
    assert median <= 0.015
    assert ninetieth <= 0.055
    assert covered >= 0.90
    assert score(error for run in runs for error in step_errors(run, plain=True))[0] > 2 * median


def test_delay_and_broadening_are_found():
    run = ratio_runs.pulse(1, 45)
    found = integrate_thermogram(run.fid, run.co2, (60, 135)).transfer
    assert (found.delay_s, found.sigma_s, found.tau_s) == pytest.approx(run.transfer, abs=0.15)


def test_co2_that_the_fid_does_not_see_counts_as_carbon_in_its_step():
    run = ratio_runs.thermogram(2, 500, carbonate_area=100)
    fit = integrate_thermogram(run.fid, run.co2, ratio_runs.EDGES_S, transfer=Transfer(*run.transfer))
    assert fit.co2_area == pytest.approx(run.co2_area, rel=0.06)
    assert "unexplained_co2" in fit.flags


def test_a_pulse_of_co2_alone_is_measured():
    run = ratio_runs.pulse(3, 0)
    fit = integrate_thermogram(run.fid, run.co2, (60, 135))
    assert fit.co2_area.item() == pytest.approx(65 * 60, rel=0.005)
    assert "no_fid_signal" in fit.flags


def test_a_thermogram_with_no_baseline_is_refused():
    run = ratio_runs.pulse(3, 45)
    with pytest.raises(InputError, match="no baseline"):
        integrate_thermogram(run.fid, run.co2, (0, 135))


def test_a_peak_of_co2_alone_is_listed_and_a_gap_is_flagged():
    run = ratio_runs.chromatogram(4, [(60, 20, 45), (120, 15, 0), (180, 20, 30)], length_s=260)
    kept = np.abs(run.co2.time_s - 186) > 4
    fit = fit_chromatogram(run.fid, Trace(run.co2.time_s[kept], run.co2.signal[kept]))
    (lone,) = fit.co2_only_peaks
    assert (lone.rt_s, lone.co2_area) == pytest.approx((120, 15), abs=1.5)
    assert ["co2_gap" in peak.flags for peak in fit.peaks] == [False, True]


def test_a_log_on_another_clock_is_matched_and_one_with_no_peaks_is_refused():
    run = ratio_runs.chromatogram(5)
    assert clock_offset_s(run.fid, replace(run.co2, time_s=run.co2.time_s + 1234)) == pytest.approx(-1234, abs=3)
    with pytest.raises(InputError, match="nothing like"):
        clock_offset_s(run.fid, replace(run.co2, signal=ratio_runs.li7000(np.random.default_rng(1), 1200)))


def test_each_peak_is_divided_by_the_nearest_alkane():
    def peak(rt_s, ratio):
        return RatioPeak(rt_s, rt_s - 1, rt_s + 1, 1, 0, 1, 0, ratio, 0.03 * ratio)

    early, late = normalise([peak(120, 30), peak(480, 30)], [peak(100, 40), peak(500, 50)], OcLine(1, 0.5))
    assert (early.recn, early.o_to_c, late.recn, late.o_to_c) == pytest.approx((0.75, 0.5, 0.6, 0.8))
    assert early.recn_u == pytest.approx(0.75 * 0.03 * math.sqrt(2))


def test_a_ratio_confirms_or_contradicts_an_identity_only_when_it_can_tell():
    verdicts = [check_identity(recn, u, 0.9, 0.04) for recn, u in ((0.85, 0.03), (0.75, 0.03), (0.75, 0.3))]
    assert verdicts == ["consistent", "contradicted", "inconclusive"]


# Two-sided 95 % critical values of Dixon's Q, as in the usual tables.
@pytest.mark.parametrize(("count", "critical"), [(3, 0.970), (4, 0.829), (5, 0.710), (7, 0.568), (10, 0.466)])
def test_dixon_s_q_agrees_with_its_table(count, critical):
    assert dixon_p(critical, count) == pytest.approx(0.05, abs=0.002)


def test_dixon_s_q_rejects_only_past_its_limit():
    assert [dixon_outlier([1, last, 0, 0.5]) for last in (5.5, 6.2)] == [None, 1]


def test_the_orthogonal_fit_is_the_principal_axis():
    x, y = [0.4, 0.55, 0.7, 0.8, 1.0], [0.45, 0.5, 0.76, 0.74, 1.02]
    run, rise = np.linalg.svd(np.column_stack([x, y]) - [np.mean(x), np.mean(y)])[2][0]
    assert orthogonal_fit(x, y).slope == pytest.approx(rise / run)


def test_combustion_is_judged_against_its_scatter():
    assert carbon_ng(1, 330) == pytest.approx(330 / 60 / 24465 * 12.011e3, rel=1e-4)
    verdicts = [
        combustion_efficiency([100] * 3, found).verdict for found in ([97, 99, 102], [79, 80, 81], [40, 90, 140])
    ]
    assert verdicts == ["complete", "incomplete", "inconclusive"]


def test_the_default_line_lies_between_all_carboxyl_and_all_carbonyl():
    line = default_oc_line()
    assert line.o_to_c(1) == 0
    assert 0.5 < line.b < 1

"""Table numbers are those of Ramus 1985."""

import math

import numpy as np
import pytest

from fidox.core import rfc
from fidox.core.rfc import PeakArea, Run, Standard
from fidox.errors import InputError

STANDARD = Standard("std", 2.0)


def run(name, *peaks, scale=1.0, stretch=1.0, sample=""):
    """A run in which an area of 50 is one equivalent, before a change of injection volume and of retention."""
    peaks = [PeakArea(100, "std", 10), *peaks]
    moved = [PeakArea(p.area * scale, p.name, p.rt * stretch, p.atoms, p.molar_mass_g_mol) for p in peaks]
    return Run(name, moved, sample)


def by_name(sample):
    return {analyte.name: analyte for analyte in sample.analytes}


@pytest.mark.parametrize(
    ("equivalents", "atoms", "molar_mass", "mass", "rounding"),
    [
        (48, 6, 272.8, 2200, 0.02),  # Table 2
        (26, 8, 343.7, 1100, 0.02),
        (4.7, 6, 272.8, 210, 0.02),  # Table 3
        (0.8, 8, 343.7, 36, 0.06),
        (0.74, 1, 188.66, 140, 0.01),  # Table 12
        (0.67, 3, 257.55, 58, 0.01),
        (0.95, 6, 360.88, 57, 0.01),
    ],
)
def test_masses_of_the_thesis(equivalents, atoms, molar_mass, mass, rounding):
    (sample,) = rfc.determine([run("1", PeakArea(50 * equivalents, "x", 20, atoms, molar_mass))], STANDARD)
    assert sample.analytes[0].mass == pytest.approx(mass, rel=rounding)


def test_as_much_is_given_as_is_known():
    (sample,) = rfc.determine([run("1", PeakArea(700, "bare"), PeakArea(600, "counted", atoms=4))], STANDARD)
    bare, counted = sample.analytes
    assert (bare.equivalents, counted.moles) == pytest.approx((14, 3))
    assert math.isnan(bare.moles)
    assert math.isnan(counted.mass)
    assert bare.flags == ("single_injection",)


def test_an_area_of_zero_is_not_passed_off_as_a_certain_zero():
    (sample,) = rfc.determine([run("1", PeakArea(0, "x"))], STANDARD)
    assert "not_detected" in sample.analytes[0].flags


def test_uncertainty_joins_replicates_spread_and_standard():
    runs = [run("1", PeakArea(450, "x"), sample="s"), run("2", PeakArea(550, "x"), scale=3, sample="s")]
    (sample,) = rfc.determine(runs, Standard("std", 2, relative_u=0.2), response_spread=0.2)
    found = sample.analytes[0]
    assert (found.equivalents, found.repeatability_u, found.equivalents_u) == pytest.approx((10, 1, 3))


def test_weight_percent_of_a_mixture_of_known_formula():
    # 500 ug/mL of trichlorobiphenyls (257.55 g/mol) hold 41.3 % of chlorine, as Aroclor 1242 nearly does in Table 11.
    area = 50 * 3 * 500 / 257.55
    peaks = PeakArea(0.3 * area, "a"), PeakArea(0.7 * area, "b"), PeakArea(9999, "solvent")
    (sample,) = rfc.determine([run("1", *peaks)], STANDARD, exclude=["Solvent"])
    assert rfc.weight_percent(sample, 500) == pytest.approx((41.3, 0.18 * 41.3), rel=1e-3)


def test_an_external_standard_may_itself_be_an_analyte():
    runs = [run("a", scale=0.9, sample="ref"), run("b", scale=1.1, sample="ref"), run("c", scale=0.25)]
    (sample,) = rfc.determine(runs, Standard("std", 2, external_sample="ref"), response_spread=0)
    assert (sample.analytes[0].equivalents, sample.analytes[0].equivalents_u) == pytest.approx((0.5, 0.05))


def test_peaks_are_matched_by_relative_retention_and_share_their_stoichiometry():
    first = run("1", PeakArea(50, rt=35.7, atoms=3), PeakArea(100, "named", 39.9), PeakArea(150, rt=15.2))
    second = run("2", PeakArea(300, rt=35.75), PeakArea(200, rt=39.8), PeakArea(50, rt=98.4), stretch=1.1)
    one, two = map(by_name, rfc.determine([first, second], STANDARD))
    assert list(one) == ["unknown 1", "unknown 2", "named"]
    assert {name: found.equivalents for name, found in two.items()} == pytest.approx(
        {"unknown 2": 6, "named": 4, "unknown 3": 1}
    )
    assert two["unknown 2"].moles == pytest.approx(2)
    assert two["unknown 3"].relative_retention == pytest.approx(9.84)


@pytest.mark.parametrize(
    ("first", "second", "flag"),
    [
        ([PeakArea(1, rt=20), PeakArea(1, rt=20.2)], [PeakArea(1, rt=20.09)], "ambiguous_match"),
        ([PeakArea(1, "2", 20)], [PeakArea(1, "2", 25)], "retention_mismatch"),
        ([PeakArea(1, "a"), PeakArea(1, "b")], [PeakArea(1, "a")], "missing_in_some_runs"),
    ],
)
def test_doubtful_matches_are_flagged(first, second, flag):
    (sample,) = rfc.determine([run("1", *first, sample="s"), run("2", *second, sample="s")], STANDARD)
    assert flag in sample.total.flags


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        ([Run("1", [PeakArea(1, "x")])], "run '1' needs one peak named 'std'"),
        ([Run("1", [PeakArea(0, "std")])], "area of the standard must be above zero"),
        ([run("1", PeakArea(-1, "x"))], "peak 'x': the area"),
        ([run("1", PeakArea(1, "x"), PeakArea(1, "X"))], "two peaks named"),
        ([run("1", PeakArea(1, "x", atoms=272, molar_mass_g_mol=6))], "weigh more"),
        ([run("1", PeakArea(1, "x", atoms=2)), run("2", PeakArea(1, "x", atoms=3))], "both 2 and 3"),
        ([run("1", PeakArea(1)), run("2", PeakArea(1))], "needs its retention time"),
        ([run("1")], "no peak to determine"),
    ],
)
def test_bad_runs_are_refused(runs, cause):
    with pytest.raises(InputError, match=cause):
        rfc.determine(runs, STANDARD)


def test_curve_with_the_intercepts_of_table_1():
    intercepts = np.repeat([1.16, 1.09, 1.24, 1.29, 1.20, 1.20, 1.06, 1.13], 4)
    equivalents = np.tile([0.001, 0.01, 0.1, 1], 8)
    curve = rfc.fit_log_curve(equivalents, equivalents * 10**intercepts)
    assert (curve.slope, curve.intercept, curve.flags) == (pytest.approx(1), pytest.approx(1.17125), ())
    assert curve.compound_spread(np.repeat(list("abcdefgh"), 4)) == pytest.approx(0.18, abs=0.005)


def test_inverse_interval_is_the_textbook_one_on_logs():
    # log ratio = 1.20 + log X, with residuals of 0.1 either way: s^2 = 0.06 / 4, and Sxx = 4 about log X = -1.
    equivalents = np.repeat([0.01, 0.1, 1], 2)
    curve = rfc.fit_log_curve(equivalents, equivalents * 10 ** (1.2 + np.tile([0.1, -0.1], 3)))
    found = curve.amount([1.57] * 10)
    assert found.amount == pytest.approx(0.10, abs=0.001)  # as in the thesis
    assert math.log10(found.high / found.amount) == pytest.approx(2.132 * math.sqrt(0.015 * (1 / 10 + 1 / 6)), rel=1e-3)
    assert curve.standard_equivalents == pytest.approx(10**-1.2)
    assert curve.amount(100).flags == ("extrapolated",)


def test_a_curve_that_is_not_proportional_is_flagged_and_still_used():
    equivalents = np.array([0.1, 1, 10, 100])
    curve = rfc.fit_log_curve(equivalents, (equivalents / 2) ** 0.5)
    (sample,) = rfc.determine([run("1", PeakArea(300, "x"))], STANDARD, curve=curve)
    assert sample.analytes[0].equivalents == pytest.approx(18)
    assert sample.total.flags == ("single_injection", "slope_not_one")
    (sample,) = rfc.determine([run("1", PeakArea(300, "x"))], Standard("std", 20), curve=curve)
    assert "curve_disagrees_with_standard" in sample.total.flags
    with pytest.raises(InputError, match="does not clearly rise"):
        rfc.fit_log_curve(equivalents, 1 / equivalents)


def test_trends():
    assert rfc.first_order_trend([0, 26], [33, 4.7]).change_percent == pytest.approx(-86, abs=0.5)  # the photolysis
    halving = rfc.first_order_trend([6, 0, 3, 9], [2, 8, 4, 1])
    assert (halving.half_life, halving.change_percent, halving.flags) == (pytest.approx(3), -87.5, ())
    assert math.isnan(rfc.first_order_trend([0, 1, 2], [1, 2, 4]).half_life)
    assert rfc.first_order_trend(range(8), np.linspace(10, 3, 8)).flags == ("not_first_order",)


def test_conversion_is_complete_only_from_where_it_stays_so():
    result = rfc.check_conversion([250, 700, 800, 950, 1000], [200, 1, 50, 1, 0])
    assert result.reacted_percent == pytest.approx([0, 99.5, 75, 99.5, 100])
    assert result.complete_from_c == 950
    assert rfc.check_conversion([250, 800], [200, 50]).flags == ("incomplete_conversion",)


def test_a_product_must_reach_a_plateau():
    assert rfc.check_conversion([800, 950, 1000], [70, 99.5, 100], product=True).complete_from_c == 950
    assert rfc.check_conversion([800, 950, 1000], [70, 90, 100], product=True).flags == ("incomplete_conversion",)


def test_flow_of_the_thesis_with_and_without_control():
    falling = rfc.check_flow(np.linspace(25, 17.5, 20))
    assert (falling.range_percent, falling.response_range_percent) == pytest.approx((30, 18))
    assert "unsteady_flow" in falling.flags
    held = rfc.check_flow([19.42, 20, 20.58])
    assert (held.rsd_percent, held.flags) == (pytest.approx(2.9), ())
    assert rfc.check_flow([20] * 999 + [10]).flags == ("flow_excursion",)


@pytest.mark.parametrize(("volume_ul", "flow_ml_min", "percent"), [(100, 60, 5), (3.7, 2, 6), (3.7, 0.5, 22)])
def test_broadening_of_the_thesis(volume_ul, flow_ml_min, percent):
    result = rfc.broadening(volume_ul, flow_ml_min, 540, 74500)
    assert round(result.broadening_percent) == percent
    assert bool(result.flags) == (percent > 10)


@pytest.mark.parametrize(("flow_ml_min", "volume_ul"), [(1, 0.33), (60, 20)])
def test_largest_volume_of_the_thesis(flow_ml_min, volume_ul):
    assert rfc.broadening(5, flow_ml_min, 540, 74500, 1).largest_volume_ul == pytest.approx(volume_ul, rel=0.02)

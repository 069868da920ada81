import math

import numpy as np
import pytest

from fidox.core.calibration import detection_limit, fit_curve, standard_addition
from fidox.errors import InputError

LEVELS = np.repeat([1.0, 2, 5, 10, 20, 50], 2)
WOBBLE = np.tile([1.0, -1], 6)


def test_inverse_prediction_matches_the_textbook_formula():
    # y = 2.2 + 0.6 x with s^2 = 0.8, mean y = 4 and Sxx = 10; two replicates with a mean of 4.6 lie at x = 4.
    found = fit_curve([1, 2, 3, 4, 5], [2, 4, 5, 4, 5]).amount([4.5, 4.7])
    expected_u = math.sqrt(0.8) / 0.6 * math.sqrt(1 / 2 + 1 / 5 + 0.6**2 / (0.6**2 * 10))
    assert (found.amount, found.amount_u) == pytest.approx((4, expected_u))
    assert found.high == pytest.approx(4 + 3.1824 * expected_u, rel=1e-4)
    assert "weak_slope" in found.flags


def test_one_injection_of_one_standard_gives_a_proportion_and_says_so():
    curve = fit_curve([10], [500], through_zero=True, weighting="auto", order=None)
    assert curve.amount(400).amount == pytest.approx(8)
    assert math.isnan(curve.amount(400).amount_u)
    assert curve.amount(400).flags == ("single_level", "no_uncertainty")
    assert "extrapolated" in curve.amount(5000).flags


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize("true", [[3, 100], [3, 100, -0.4], [3, 100, -0.8, 0.005]])
def test_f_test_finds_the_order_in_any_unit(true, noise, unit):
    curve = fit_curve(LEVELS * unit, np.polyval(true[::-1], LEVELS) + noise * WOBBLE, order=None)
    assert curve.order == len(true) - 1
    assert curve.flags == ()
    assert curve.amount(np.polyval(true[::-1], 30)).amount / unit == pytest.approx(30)


def test_a_line_forced_through_a_bend_is_flagged_with_or_without_replicates():
    responses = 100 * LEVELS - 0.4 * LEVELS**2 + WOBBLE
    assert "lack_of_fit" in fit_curve(LEVELS, responses).flags
    assert "lack_of_fit" in fit_curve(LEVELS[::2], responses[::2]).flags


def test_a_response_above_the_top_of_a_parabola_has_no_amount():
    found = fit_curve(LEVELS, 100 * LEVELS - 0.4 * LEVELS**2 + WOBBLE, order=2).amount(7000)  # the top is 6250
    assert math.isnan(found.amount)
    assert found.flags == ("beyond_curve",)


@pytest.mark.parametrize("power", [0, 1, 2])
def test_weights_follow_the_scatter(power):
    responses = 100 * LEVELS + WOBBLE * LEVELS ** (power / 2)
    assert fit_curve(LEVELS, responses, weighting="auto").weight_power == power
    assert ("uneven_scatter" in fit_curve(LEVELS, responses).flags) == (power > 0)
    assert "weighting_uncertain" in fit_curve(LEVELS[::2], responses[::2], weighting="auto").flags


def test_weighted_line_through_zero_is_the_mean_response_factor():
    curve = fit_curve([1, 10, 100], [11, 90, 1000], through_zero=True, weighting="1/x2")
    assert (curve.intercept, curve.slope) == pytest.approx((0, 10))


def test_weighted_intervals_hold_the_truth_as_often_as_they_claim():
    random = np.random.default_rng(0)
    held = []
    for _ in range(200):
        curve = fit_curve(LEVELS, LEVELS * random.normal(1, 0.03, LEVELS.size), weighting="1/x2")
        for true in (1.5, 40):
            found = curve.amount(true * random.normal(1, 0.03), confidence=0.8)
            held.append(found.low < true < found.high)
    assert np.mean(held[::2]) == pytest.approx(0.8, abs=0.08)
    assert np.mean(held[1::2]) == pytest.approx(0.8, abs=0.08)


def test_doubtful_samples_are_flagged():
    curve = fit_curve(LEVELS, 100 * LEVELS + WOBBLE)
    assert curve.detection_limit == pytest.approx(3.3 * math.sqrt(12 / 10) / 100)
    assert curve.quantitation_limit == pytest.approx(10 * math.sqrt(12 / 10) / 100)
    assert curve.amount(5000).flags == ()
    assert curve.amount(6000).flags == ("extrapolated",)
    assert curve.amount(2).flags == ("extrapolated", "below_detection_limit")
    assert curve.amount([1000, 1100]).flags == ("replicates_disagree",)


def test_one_addition_that_triples_the_response_shows_half_as_much_was_there():
    found, _ = standard_addition([0, 10], [40, 120])
    assert found.amount == pytest.approx(5)
    assert found.flags == ("no_uncertainty",)


def test_standard_addition_matches_the_textbook_formula():
    # y = 2.8 + 0.6 x, with the same s^2, mean y and Sxx as above.
    found, _ = standard_addition([0, 1, 2, 3, 4], [2, 4, 5, 4, 5])
    assert found.amount == pytest.approx(2.8 / 0.6)
    assert found.amount_u == pytest.approx(math.sqrt(0.8) / 0.6 * math.sqrt(1 / 5 + 4**2 / (0.6**2 * 10)))
    assert "small_additions" in standard_addition([0, 1, 2], [100, 101, 102])[0].flags


def test_detection_limit_from_seven_replicates():
    replicates = [9, 9, 9, 10, 11, 11, 11]  # s = 1
    assert detection_limit(replicates, slope=2) == pytest.approx(3.143 / 2, rel=1e-3)
    assert detection_limit(replicates, slope=2, intercept=-5) == pytest.approx(8.143 / 2, rel=1e-3)
    with pytest.raises(InputError, match="too few"):
        detection_limit([9], slope=2)


@pytest.mark.parametrize(
    ("amounts", "responses", "options", "cause"),
    [
        ([1, 2], [1, 2], {}, "too few points"),
        ([], [], {}, "too few points"),
        ([2, 2, 2], [1, 2, 3], {}, "singular design"),
        ([1, 2, 3], [3, 2, 1], {}, "negative or zero"),
        ([1, 2, 3], [7, 7, 7], {"order": None, "weighting": "auto"}, "negative or zero"),
        ([1, -2, 3], [1, 2, 3], {}, "point 2 is negative"),
        ([1, 2, 3, 4, 5], [1, 4, 5, 4, 2], {"order": 2}, "does not rise"),
        ([1, 2, 3], [1, 2, 3], {"order": 4}, "1, 2 or 3"),
    ],
)
def test_what_is_no_curve_is_refused(amounts, responses, options, cause):
    with pytest.raises(InputError, match=cause):
        fit_curve(amounts, responses, **options)

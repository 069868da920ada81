import numpy as np
import pytest

from fidox.core.regression import least_squares, polynomial_design, t_limit, t_one_sided
from fidox.errors import InputError

X = np.array([1.0, 2, 3, 4, 5])
Y = np.array([2.0, 4, 5, 4, 5])


def test_line_matches_a_hand_calculation():
    # Sxx = 10, Sxy = 6, Syy = 6, so the residual sum of squares is 2.4 on 3 degrees of freedom.
    fit = least_squares(polynomial_design(X), Y)
    assert fit.coefficients == pytest.approx([2.2, 0.6])
    assert fit.coefficients_u == pytest.approx(np.sqrt([0.8 * (1 / 5 + 9 / 10), 0.8 / 10]))
    assert fit.r_squared == pytest.approx(0.6)
    assert fit.leverage == pytest.approx([0.6, 0.3, 0.2, 0.3, 0.6])
    assert fit.limits(0.95)[1] == pytest.approx(3.182 * 0.08**0.5, rel=1e-3)
    half_width = 3.182 * (0.8 * 1.2) ** 0.5
    assert fit.prediction_interval([1, 3]) == pytest.approx((4 - half_width, 4 + half_width), rel=1e-3)


def test_weighted_fit_matches_numpy():
    coefficients, covariance = np.polyfit(X, Y, 2, w=1 / X, cov=True)
    fit = least_squares(polynomial_design(X, 2), Y, 1 / X**2)
    assert fit.coefficients == pytest.approx(coefficients[::-1])
    assert fit.covariance == pytest.approx(covariance[::-1, ::-1])


def test_units_do_not_make_a_design_singular():
    small = least_squares(polynomial_design(X * 1e-9, 3), Y)
    assert small.residuals == pytest.approx(Y - np.polyval(np.polyfit(X, Y, 3), X))


def test_t_matches_printed_tables():
    assert t_limit(0.90, 9) == pytest.approx(1.833, abs=1e-3)
    assert t_one_sided(0.99, 6) == pytest.approx(3.143, abs=1e-3)
    with pytest.raises(InputError, match="between 0 and 1"):
        t_limit(95, 9)


@pytest.mark.parametrize(
    ("x", "y", "weights", "cause"),
    [
        ([1, 2], [1, 2], None, "too few points: 2"),
        ([2, 2, 2], [1, 2, 3], None, "singular design.*intercept, slope"),
        ([0, 0, 0], [1, 2, 3], None, "singular design.*determine slope"),
        ([1, 2, 3], [1, np.nan, 3], None, "point 2"),
        ([1, 2, 3], [1, 2, 3e200], None, "point 3"),
        ([1, 2, 3], [1, 2, 3], [1, 1, 0], "weight of point 3"),
        ([1, 2, 3], [1, 2], None, "one row"),
    ],
)
def test_what_cannot_be_fitted_is_refused(x, y, weights, cause):
    with pytest.raises(InputError, match=cause):
        least_squares(polynomial_design(x), y, weights, names=["intercept", "slope"])

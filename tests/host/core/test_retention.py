import numpy as np
import pytest

from fidox.core.peaks import Peak
from fidox.core.retention import AlkaneLadder, ladder_from_peaks
from fidox.errors import InputError


def peaks(*pairs):
    return [Peak(rt_s, area, 0, 1, rt_s - 1, rt_s + 1) for rt_s, area in pairs]


def test_programmed_indices_are_linear_even_across_a_missing_alkane():
    indices = AlkaneLadder((8, 9, 12), (100, 160, 400)).index([99, 100, 115, 280, 400, 401])
    assert indices == pytest.approx([np.nan, 800, 825, 1050, 1200, np.nan], nan_ok=True)


def test_isothermal_indices_follow_the_logarithm_of_adjusted_time():
    indices = AlkaneLadder((6, 7), (130, 430), dead_time_s=30).index([10, 230])
    assert indices == pytest.approx([np.nan, 650], nan_ok=True)  # 200 s is the geometric mean of 100 s and 400 s


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (((8,), (100,)), "at least 2"),
        (((8, 8), (100, 120)), "twice"),
        (((8, 9), (100, 90)), "must come after"),
        (((8, 9), (100, 120), 100), "dead time"),
    ],
)
def test_an_impossible_ladder_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        AlkaneLadder(*arguments)


def test_solvent_and_impurities_are_not_taken_for_alkanes():
    run = peaks((20, 1e6), (100, 90), (120, 2), (150, 100), (205, 110), (262, 70))
    assert ladder_from_peaks(run, 10) == AlkaneLadder((10, 11, 12, 13), (100, 150, 205, 262))


def test_a_run_that_lacks_an_alkane_is_refused():
    with pytest.raises(InputError, match=r"near 200\.0 s"):
        ladder_from_peaks(peaks((100, 90), (150, 100), (200, 110), (300, 70), (350, 70)), 10)

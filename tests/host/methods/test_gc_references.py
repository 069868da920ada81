"""Which alkanes of the GC's standard a sample's FID/CO2 is divided by."""

import pytest

from fidox.core.ecn_standards import Sensitivity
from fidox.core.ratio import RatioPeak
from fidox.core.retention import AlkaneLadder
from fidox.methods.gc.compounds import _from_co2
from fidox.methods.gc.standard import AlkaneRun


def peak(rt_s, ratio, ratio_u):
    return RatioPeak(rt_s, rt_s - 3, rt_s + 3, 10 * ratio, 0.1, 10, 10 * ratio_u / ratio, ratio, ratio_u, ())


def standard(*alkanes):
    ladder = AlkaneLadder((5, 6), (100, 200), None)
    return AlkaneRun(0.02, ladder, (2, 2), Sensitivity(160, 0.02), Sensitivity(5, 0.02), None, alkanes)


def test_an_alkane_with_a_weak_ratio_is_passed_over_for_the_next():
    values = _from_co2(peak(110, 24, 0.2), standard(peak(100, 40, 12), peak(200, 32, 0.3)))
    assert values["recn"] == pytest.approx(24 / 32)


def test_with_no_sound_alkane_a_peak_keeps_its_carbon_and_has_no_o_to_c():
    values = _from_co2(peak(110, 24, 0.2), standard(peak(100, 40, 12), peak(200, 32, 9)))
    assert values["carbon_ng"] == pytest.approx(10 / 5 * 12.011, rel=1e-3)
    assert "o_to_c" not in values

import math

import numpy as np
import pytest

from fidox.core.aerosol import Areas, Calibration, Estimate, carbon_ug, dry_flow_sccm, fractions
from fidox.core.oc_line import OcLine

LINE = OcLine(1.0, 0.5)


def areas(fid, carbon, carbon_u=0.0):
    return Areas(np.array(fid, float), np.array(carbon, float), np.zeros((2, 2)), carbon_u**2 * np.eye(2))


def test_a_minute_of_the_calibrant_holds_the_carbon_that_the_gas_law_gives():
    # 2 mL at 1 % is 0.02 mL of CO2, and a mole at 25 C is 24465 mL.
    assert carbon_ug(10_000 * 60, 2) == pytest.approx(0.02 / 24465 * 12.011e6, rel=1e-4)
    assert dry_flow_sccm(20, 30, 300) == 305


def test_blank_recovery_and_volume_are_applied_per_step_and_in_total():
    calibration = Calibration(Estimate(0.8, 0), Estimate(1000, 0), LINE, [areas([100, 100], [0.1, 0.1])])
    (first, second), total = fractions(areas([1100, 1600], [1.1, 3.1]), Estimate(0.5, 0), calibration)
    assert [each.oc_ug_m3.value for each in (first, second, total)] == pytest.approx([2.5, 7.5, 10])
    # The total is the carbon-weighted mean of O/C 0 and 1.
    assert [each.o_to_c.value for each in (first, second, total)] == pytest.approx([0, 1, 0.75])


def test_stated_uncertainties_match_the_scatter_of_simulated_measurements():
    chance = np.random.default_rng(1)

    def measure(fid, carbon, blank_scale):
        true_fid, true_carbon = np.add(fid, 90 * blank_scale), np.add(carbon, 0.1 * blank_scale)
        return areas(true_fid, true_carbon + chance.normal(0, 0.02, 2), 0.02)

    totals = []
    for _ in range(1500):
        blank = measure([0, 0], [0, 0], chance.normal(1, 0.2))
        recovery, alkane = Estimate(chance.normal(1, 0.02), 0.02), Estimate(chance.normal(1000, 10), 10)
        sample = measure([600, 600], [1, 1], chance.normal(1, 0.2))
        totals.append(fractions(sample, Estimate(1, 0), Calibration(recovery, alkane, LINE, [blank], 0.2))[1])
    for values, stated in (
        ([each.oc_ug_m3.value for each in totals], [each.oc_ug_m3.u for each in totals]),
        ([each.o_to_c.value for each in totals], [each.o_to_c_noise_u for each in totals]),
    ):
        assert np.std(values) == pytest.approx(np.median(stated), rel=0.08)


def test_carbon_under_the_limit_keeps_its_value_but_gives_no_o_to_c():
    calibration = Calibration(Estimate(1, 0), Estimate(1000, 0), LINE)
    _, total = fractions(areas([10, 10], [0.02, 0.02], 0.01), Estimate(1, 0), calibration)
    assert total.detection_limit_ug_m3 == pytest.approx(3 * 0.01 * math.sqrt(2))
    assert (total.oc_ug_m3.value, total.flags) == (0.04, ("below_detection",))
    assert math.isnan(total.o_to_c.value)


def test_co2_with_no_fid_signal_is_flagged():
    _, total = fractions(areas([0, 0], [1, 1]), Estimate(1, 0), Calibration(Estimate(1, 0), Estimate(1000, 0), LINE))
    assert total.flags == ("o_to_c_out_of_range",)

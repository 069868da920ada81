import math
from dataclasses import replace

import pytest

from fidox.core.amount_unit import parse_unit
from fidox.core.identity import Identity
from fidox.core.oc_line import OcLine
from fidox.core.peak_names import name_peaks
from fidox.core.quantify import Observation, QuantifySettings, Standard, quantify
from fidox.errors import InputError
from fidox.library import identify

LINE = OcLine(1.0, 0.6)


def peak(name, area, **more):
    return Observation(identify(name) if isinstance(name, str) else name, area, **more)


# 10 units of area and 2 of CO2 for each ppb of alkane carbon.
OCTANE = Standard(peak("octane", 800, co2_area=160), 10)


def one(observation, standards=(OCTANE,), unit="ppb", **settings):
    return quantify([observation], standards, parse_unit(unit), LINE, QuantifySettings(**settings))[0]


@pytest.mark.parametrize(
    ("observation", "route", "amount"),
    [
        (peak("octane", 400, co2_area=80), "own_standard", 5),
        (peak("limonene", 475, co2_area=102), "co2", 5.1),
        (peak("limonene", 475), "measured_ecn", 5),
        (peak("acetone", 100), "structure", 5),
        (peak("C10H16O5", 350), "formula", 5),
    ],
)
def test_each_peak_takes_the_first_open_route(observation, route, amount):
    result = one(observation)
    assert (result.best.route, result.best.amount) == (route, pytest.approx(amount))
    assert 0.02 * amount < result.best.amount_u < 0.2 * amount
    assert "routes_disagree" not in result.flags


def test_mass_and_carbon_units():
    # 10 ng of octane (114.23 g/mol, ECN 8) against acetone (58.08 g/mol, ECN 2, three carbons).
    by_mass = one(peak("acetone", 100), unit="ng").best
    assert by_mass.amount == pytest.approx(10 / 114.23 * (100 / 800) * (8 / 2) * 58.08, rel=1e-4)
    assert by_mass.carbon == pytest.approx(by_mass.amount * 3 * 12.011 / 58.08, rel=1e-4)
    assert one(peak("acetone", 100), unit="ppbC").best.amount == pytest.approx(10 * (100 / 800) * (3 / 2))


@pytest.mark.parametrize(
    ("basis", "texts"),
    [
        ("mass", ["ng", "µg/mL", "ug m-3", "mg/m³", "ppm (w/w)"]),
        ("moles", ["nmol", "mM", "ppbv", "µmol/mol"]),
        ("carbon", ["ppmC", "ng C", "ugC/m3"]),
    ],
)
def test_units(basis, texts):
    assert {parse_unit(text).basis for text in texts} == {basis}


def test_an_unknown_peak_gets_its_carbon_alone():
    by_co2, by_fid = one(peak(Identity(), 300, co2_area=100)), one(peak(Identity(), 300))
    assert (by_co2.best.route, by_co2.best.carbon) == ("co2", pytest.approx(50))
    assert (by_fid.best.carbon, by_fid.flags) == (pytest.approx(30), ("lower_bound",))
    assert math.isnan(by_co2.best.amount)


def test_noisy_co2_gives_way_to_an_ecn():
    assert one(peak("acetone", 100, co2_area=35, co2_area_u=15)).best.route == "structure"


def test_co2_exposes_a_wrong_identity():
    assert "routes_disagree" in one(peak("decane", 500, co2_area=200)).flags


def test_no_amount_comes_from_an_ecn_of_zero():
    result = one(peak("formaldehyde", 5))
    assert (result.best.route, result.flags) == ("none", ("no_route", "no_response"))
    assert one(peak("formaldehyde", 0, co2_area=20)).best.amount == pytest.approx(10)


def test_an_internal_standard_corrects_every_route_for_a_short_injection():
    standards = [OCTANE, Standard(peak("acetone", 200), 10), Standard(peak("octane", 400), 10, internal=True)]
    for observation in (peak("acetone", 100), peak("hexane", 300), peak("decane", 500, co2_area=100)):
        assert one(observation, standards).best.amount == pytest.approx(10)


def test_an_internal_standard_that_no_calibration_run_held():
    standards = [Standard(peak("acetone", 200), 10), Standard(peak("octane", 400), 10, internal=True)]
    assert one(peak("hexane", 300), standards).best.amount == pytest.approx(10)
    assert "no_internal_correction" in one(peak("acetone", 100), standards).flags


def test_standards_that_disagree_widen_the_uncertainty():
    result = one(peak("hexane", 300), [OCTANE, Standard(peak("eicosane", 1400), 10)])
    assert result.flags == ("standards_disagree",)
    assert result.best.amount_u / result.best.amount == pytest.approx(0.3 / math.sqrt(2) / 0.85, rel=0.02)


def test_a_doubt_about_a_standard_reaches_what_is_measured_against_it():
    clipped = [Standard(peak("octane", 800, flags=("clipped",)), 10)]
    assert "standard:clipped" in one(peak("octane", 700), clipped).flags
    assert one(peak("hexane", 300), clipped).flags == ("standard:clipped",)


def test_extrapolation_is_flagged():
    standards = [Standard(peak("octane", 80 * amount + 5), amount) for amount in (1, 5, 10)]
    beyond = one(peak("octane", 1605), standards)
    assert (beyond.best.amount, beyond.flags) == (pytest.approx(20), ("extrapolated",))
    assert one(peak("hexane", 1e5), standards).flags == ("extrapolated",)


def test_class_serves_a_peak_known_by_group_and_carbons():
    areas = {"hexane": 600, "octane": 800, "decane": 1000, "1-butanol": 340, "1-hexanol": 540}
    standards = [Standard(peak(name, area), 10) for name, area in areas.items()]
    result = one(peak(Identity(group="Alcohols", stated_carbons=5), 220), standards)
    assert (result.best.route, result.best.amount) == ("class", pytest.approx(5))
    with pytest.raises(InputError, match="too few points"):
        one(peak("acetone", 100), routes=["class"])


def test_a_standard_without_response_is_refused():
    with pytest.raises(InputError, match="octane"):
        one(peak("acetone", 100), [replace(OCTANE, peak=peak("octane", -800))])


def test_names_go_to_the_nearest_peaks_and_doubt_is_flagged():
    peaks = [peak(Identity(), 100, rt_s=rt_s) for rt_s in (10, 12, 50, 52)]
    expected = [(11.5, identify("benzene")), (10.4, identify("hexane")), (50.5, identify("octane"))]
    named = name_peaks(peaks, [*expected, (90, identify("decane"))], 3)
    assert [each.identity.name for each in named] == ["n-hexane", "benzene", "n-octane", "", "n-decane"]
    assert [each.flags for each in named[:3]] == [(), (), ("ambiguous_match",)]
    assert one(named[-1]).flags == ("not_found",)

"""Which calibration holds at a time. Expected values are worked out by hand."""

import pytest

from fidox.methods.common.calibrations import bracket
from fidox.methods.gc.standard import interpolated
from fidox.methods.gc.stored import stored_standard
from fidox.store.records import Result

HOUR_MS = 3_600_000


def run(hour, area, *flags):
    sensitivity = {"area_per_carbon": area, "relative_u": 0.02}
    ladder = {"carbons": [7, 8], "rts_s": [100, 200]}
    standard = {"air_mol": 1, "ladder": ladder, "widths_s": [1, 1], "alkane_ratios": [], "chlorine": None}
    detail = {"standard": standard | {"fid": sensitivity, "co2": sensitivity}}
    return Result("calibration", hour * HOUR_MS - 1, hour * HOUR_MS, {}, flags, detail)


@pytest.mark.parametrize(
    ("before", "after", "how", "area"),
    [
        ([run(0, 100)], [run(12, 140)], "interpolated", 110),
        ([run(2, 1, "flame_out"), run(0, 100)], [run(4, 1, "operator_invalid"), run(6, 140)], "interpolated", 120),
        ([run(0, 100)], [], "latest", 100),
        ([run(0, 100)], [run(37, 140)], "latest", 100),
        ([], [run(12, 140)], "next", 140),
    ],
)
def test_the_standard_at_three_o_clock(before, after, how, area):
    used = bracket(lambda _: iter(before), lambda _: iter(after), "calibration", 3 * HOUR_MS, 36)
    standard = interpolated([stored_standard(each) for each in used.results], used.weights)
    assert (used.how, standard.fid.relative_u, standard.chlorine) == (how, 0.02, None)
    assert (standard.fid.area_per_carbon, standard.co2.area_per_carbon) == pytest.approx((area, area))


def test_a_calibration_long_after_does_not_serve():
    assert bracket(lambda _: iter([]), lambda _: iter([run(40, 140)]), "calibration", 3 * HOUR_MS, 36) is None

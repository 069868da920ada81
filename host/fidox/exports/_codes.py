"""Our flags in the terms of EBAS and AQS. A flag that is not listed gets the general code of its class."""

from collections.abc import Iterable

from fidox.exports._quantities import BELOW, Period, Reading
from fidox.flags import is_valid

_Codes = tuple[int, str]
_OTHER_CAUTION: _Codes = (660, "QX")
_OTHER_FAILURE: _Codes = (456, "AM")
_GROUPS: dict[_Codes, str] = {
    (147, "MD"): BELOW,
    (532, "QX"): "in_blank",
    (559, "QX"): "unexplained_co2",
    (698, "QX"): "device_garbled adc_reset",
    (460, "AS"): "blank_high",
    (459, "AM"): "over_range adc_saturated above_linear_range",
    (635, "AN"): "temperature_off_target trap_off_target incomplete_desorption",
    (664, "AH"): "flow_off_target flow_out_of_tolerance sample_volume_off",
    (699, "AN"): "aborted lost data_gap analyser_spike device_refused device_silent pump_stalled valve_moved"
    " valve_stuck",
    (456, "BA"): "tuning",
    (456, "AS"): "no_calibration no_blank calibration_failed incomplete_combustion no_standard standard_failed"
    " out_of_control standards_disagree methane_off curve_failed duplicate_failed no_duplicate day_void check_failed",
}
_CODES = {flag: codes for codes, flags in _GROUPS.items() for flag in flags.split()}

_EBAS_CALIBRATING, _EBAS_MISSING = 980, 999
_AQS_NOT_SAMPLING = {"blank": "AY", "bag": "AM"}


def _codes(flag: str) -> _Codes:
    return _CODES.get(flag) or (_OTHER_CAUTION if is_valid([flag]) else _OTHER_FAILURE)


def _failures(reading: Reading) -> list[_Codes]:
    return [_codes(flag) for flag in reading.flags if not is_valid([flag])]


def ebas_flags(period: Period, reading: Reading) -> list[int]:
    if period.kind != "air":
        return [_EBAS_MISSING if period.kind == "bag" else _EBAS_CALIBRATING]
    if reading.value is None:
        return [_EBAS_MISSING, *sorted({code for code, _ in _failures(reading)}, reverse=True)]
    return sorted({_codes(flag)[0] for flag in reading.flags}, reverse=True)


def aqs_qualifiers(flags: Iterable[str]) -> list[str]:
    return sorted({_codes(flag)[1] for flag in flags})


def aqs_null_code(hour: Iterable[tuple[Period, Reading]]) -> str:
    """Why an hour has no value. A sample's failure says more than the calibration that follows it."""
    reasons = []
    for period, reading in hour:
        if period.kind == "air":
            return (_failures(reading) or [_OTHER_FAILURE])[0][1]
        reasons.append(_AQS_NOT_SAMPLING.get(period.kind, "AT"))
    return reasons[0] if reasons else _OTHER_FAILURE[1]

"""A sample of air, or a blank: its carbon and O/C by the checks around it, and all that speaks against it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fidox.core import aerosol
from fidox.core.aerosol import Areas, Calibration, Estimate, Fraction
from fidox.core.oc_line import om_to_oc
from fidox.core.thermogram import Thermogram
from fidox.errors import InputError
from fidox.flags import is_valid
from fidox.methods.aerosol.areas import CELL, CO2, FID, FLAME_GASES, dated_result, fit_thermogram, named, step_areas
from fidox.methods.aerosol.baselines import with_baseline_doubt
from fidox.methods.aerosol.inlet import measure_inlet
from fidox.methods.aerosol.settings import Settings
from fidox.methods.aerosol.stored import AerosolDetail, StoredAreas, stored_areas, stored_transfer
from fidox.methods.common.calibrations import Bracket, bracket, latest_valid
from fidox.methods.common.check_verdicts import last_check_failed, unexplained_share
from fidox.methods.common.cycle_data import CycleData
from fidox.methods.common.flow_witness import NOTABLE_SHARE, flow_change
from fidox.methods.common.stored import Provenance
from fidox.store.marks import INVALID
from fidox.store.records import History, Result

_UNCALIBRATED = Estimate(1.0, 0.1)
# Carbon is being left in the cell if the signal at the end, kept up for a minute, would add this share.
_RESIDUE_SHARE = 0.05
_PASSED_ON = {"unexplained_co2", "poor_fit"}
# No organic matter gives this many times an alkane's FID signal per carbon.
_IMPOSSIBLE_RECN = 1.4
_CLEAR_SIGMAS = 15


def analyse_air(settings: Settings, data: CycleData, history: History, later: History) -> Result:
    """A sample, or a blank, which is reported as the concentration that it would add."""
    is_sample = data.cycle.kind == "sample"
    burnt_ms, valid_h = data.utc_ms(data.spans("measure")[-1].end_s), settings.calibration_valid_h
    recovery, alkane = (bracket(history, later, kind, burnt_ms, valid_h) for kind in ("calibration", "reference"))
    calibrants, references = (each.results if each else () for each in (recovery, alkane))
    blanks = latest_valid(history, "blank", settings.blanks_averaged) if is_sample else []
    if is_sample and not blanks and (found := bracket(history, later, "blank", burnt_ms, valid_h)):
        blanks = list(found.results)
    thermogram = fit_thermogram(data, stored_transfer(references[0]) if references else None)
    thermogram, baseline_flags = with_baseline_doubt(data, thermogram, FID, CO2)
    areas = step_areas(data, thermogram)
    air_m3 = sum(
        data.mean("sample_sccm", span.start_s, span.end_s) * (span.end_s - span.start_s) / 60e6
        for span in data.spans("collect")
    )
    if air_m3 <= 0:
        raise InputError("no air was sampled")
    sound = is_valid(data.flags)
    inlet = measure_inlet(data, history, settings.inlet_kpa_per_slpm, may_learn=is_sample and sound)
    volume_doubt = inlet.volume_doubt if inlet and is_sample else 0.0
    air = Estimate(air_m3, air_m3 * math.hypot(settings.flow_u_percent / 100, volume_doubt))
    flow_share = flow_change(data, FLAME_GASES, (*calibrants[:1], *references[:1]))
    calibration = Calibration(
        recovery=_drifted(settings, recovery, "co2_recovery", 1, flow_share) if recovery else _UNCALIBRATED,
        alkane=_drifted(settings, alkane, "alkane_pa_s_per_ug", 2, flow_share) if alkane else None,
        line=settings.oc_line,
        blanks=[stored_areas(each) for each in blanks],
        blank_scatter=settings.blank_scatter_percent / 100,
    )
    steps, total = aerosol.fractions(areas, air, calibration)

    values = _totals(total) | named("air_m3", air) | {"calibration": recovery and recovery.how}
    for number, (span, step) in enumerate(zip(data.spans("measure"), steps, strict=True), start=1):
        values |= named(f"oc_step{number}_ug_m3", step.oc_ug_m3) | named(f"o_to_c_step{number}", step.o_to_c)
        values[f"step{number}_c"] = data.mean(CELL, max(span.start_s, span.end_s - 20), span.end_s)
        values[f"flags_step{number}"] = " ".join(step.flags)
    if inlet:
        values["inlet_kpa_per_slpm"] = inlet.mean
    telling = (each for each in history("blank") if {INVALID, "filter_bypassed"}.isdisjoint(each.flags))
    last_blank = next(telling, None) if is_sample else None
    newest = [each[0] for each in (calibrants, references, blanks) if each]
    oldest_allowed_ms = data.start_utc_ms - settings.calibration_valid_h * 3.6e6
    doubts = {
        # A blank is subtracted before calibration, so it stays usable without one.
        "no_calibration": is_sample and not calibrants,
        "no_reference": not references,
        "drift": any("drift" in each.flags for each in (*calibrants, *references)),
        "blank_high": (last_blank is not None and "blank_high" in last_blank.flags)
        or (not is_sample and total.oc_ug_m3.value - 2 * total.oc_ug_m3.u > settings.blank_limit_ug_m3),
        "no_blank": is_sample and not blanks,
        "calibration_old": any(each.end_utc_ms < oldest_allowed_ms for each in newest),
        "incomplete_desorption": is_sample and _still_desorbing(data, thermogram),
        "last_check_failed": is_sample and any(last_check_failed(history(k)) for k in ("calibration", "reference")),
        "flow_changed": flow_share > NOTABLE_SHARE,
        "inlet_changed": is_sample and inlet and inlet.changed,
        "filter_bypassed": not is_sample and inlet and inlet.filter_bypassed,
        "no_signal": _nothing_arrived(areas, latest_valid(history, "blank")),
        "detectors_disagree": calibration.alkane and _co2_is_missing(areas, calibration.alkane),
    }
    flags = [flag for flag, raised in doubts.items() if raised]
    flags += [*baseline_flags, *total.flags, *(flag for flag in thermogram.flags if flag in _PASSED_ON)]
    detail = AerosolDetail(areas=StoredAreas.of(areas)).stored()
    detail |= Provenance.of([*calibrants, *references, *blanks]).stored()
    if inlet and is_sample:
        detail |= inlet.detail(sound=sound)
    return dated_result(data, "collect", values, tuple(flags), thermogram, detail)


def _drifted(settings: Settings, used: Bracket, name: str, detectors: int, flow_share: float) -> Estimate:
    estimate = Estimate(used.mean(lambda each: each.values[name]), used.mean(lambda each: each.values[f"{name}_u"]))
    drift_u = estimate.value * settings.drift_u_percent / 100 * math.sqrt(detectors)
    doubt_u = estimate.value * math.hypot(used.mean(unexplained_share), flow_share)
    return replace(estimate, u=math.hypot(estimate.u, drift_u, doubt_u))


def _totals(total: Fraction) -> dict[str, Any]:
    return {
        **named("oc_ug_m3", total.oc_ug_m3),
        **named("o_to_c", total.o_to_c),
        **named("om_to_oc", Estimate(*om_to_oc(total.o_to_c.value, total.o_to_c.u))),
        **named("recn", total.recn),
        "o_to_c_noise_u": total.o_to_c_noise_u,
        "o_to_c_line_u": total.o_to_c_line_u,
        "oc_detection_limit_ug_m3": total.detection_limit_ug_m3,
    }


def _still_desorbing(data: CycleData, thermogram: Thermogram) -> bool:
    end_s = data.spans("measure")[-1].end_s
    signal, baseline = (trace.between(end_s - 5, end_s).signal for trace in (data.traces[FID], thermogram.fid_baseline))
    residue = 60 * float(np.mean(signal - baseline)) if signal.size else 0.0
    return bool(residue > _RESIDUE_SHARE * thermogram.fid_area.sum() + 3 * math.sqrt(thermogram.fid_covariance.sum()))


def _nothing_arrived(areas: Areas, blanks: Sequence[Result]) -> bool:
    """Even filtered air gives a signal, unless the line is cold or blocked or the FID is dead.

    That may begin during the run, so only the last step in which the blank had a signal counts, with those after it.
    """
    for blank in blanks:
        stored = stored_areas(blank)
        blank_areas, covariance = stored.fid_pa_s, stored.fid_covariance
        for step in np.flatnonzero(blank_areas > _CLEAR_SIGMAS * np.sqrt(covariance.diagonal()))[-1:]:
            u = math.sqrt(covariance[step:, step:].sum())
            if areas.fid_pa_s[step:].sum() < max(3 * u, 0.02 * blank_areas[step]):
                return True
    return False


def _co2_is_missing(areas: Areas, alkane: Estimate) -> bool:
    least_ug = (areas.fid_pa_s.sum() - 4 * math.sqrt(areas.fid_covariance.sum())) / alkane.value / _IMPOSSIBLE_RECN
    return bool(areas.carbon_ug.sum() + 4 * math.sqrt(areas.carbon_covariance.sum()) < least_ug)

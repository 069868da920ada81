"""The aerosol method: carbon calibration, alkane reference, blanks and samples."""

import math
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from pydantic import Field, PositiveFloat, ValidationInfo, field_validator

from fidox.config._toml import Section
from fidox.config.method import STARTUP, Method
from fidox.core import aerosol
from fidox.core.aerosol import Areas, Calibration, Estimate, Fraction
from fidox.core.jumps import without_glitches
from fidox.core.oc_line import OcLine, om_to_oc
from fidox.core.thermogram import Thermogram, Transfer, integrate_thermogram
from fidox.core.trace import Trace
from fidox.errors import InputError
from fidox.flags import is_valid
from fidox.library.default_line import default_oc_line
from fidox.methods.aerosol.baselines import with_baseline_doubt
from fidox.methods.aerosol.inlet import measure_inlet
from fidox.methods.common.calibrations import Bracket, bracket, latest_valid
from fidox.methods.common.check_verdicts import STEP_SIGMAS, last_check_failed, stepped, unexplained_share, with_verdict
from fidox.methods.common.cycle_data import CycleData
from fidox.methods.common.flow_witness import NOTABLE_SHARE, flow_change, flow_pressures
from fidox.methods.common.quality import charted
from fidox.methods.common.scheduled import ScheduledAnalysis
from fidox.methods.common.withdrawal import casting_doubt
from fidox.store.marks import INVALID
from fidox.store.records import History, Result, nothing

FID, CO2, CELL = "fid_pa", "co2_ppm", "cell_c"
_CHANNELS = (FID, CO2, CELL, "helium_sccm", "hydrogen_sccm", "air_sccm", "sample_sccm", "standard_sccm")

# The roles that each kind of cycle needs, by their initials; "-" is a step with no role.
_PULSE = ("-*b+im*b+-*", "baseline, inject, any measure steps, baseline")
_THERMOGRAM = ("-*c+-*b+m+b+-*", "collect, baseline, one or more measure steps, baseline")
_SHAPES = {"calibration": _PULSE, "reference": _PULSE, "blank": _THERMOGRAM, "sample": _THERMOGRAM}
_INITIALS = {"": "-", "collect": "c", "baseline": "b", "inject": "i", "measure": "m"}
_SHORTEST_BASELINE_S = 40

_RECOVERY_TOLERANCE = 0.2
_COMBUSTION_TOLERANCE = 0.1
_UNCALIBRATED = Estimate(1.0, 0.1)
_LEAST_ALKANE_SIGMAS = 20
# Carbon is being left in the cell if the signal at the end, kept up for a minute, would add this share.
_RESIDUE_SHARE = 0.05
_PASSED_ON = {"unexplained_co2", "poor_fit"}
# The carrier is left out: it passes the cell in a sample and not in a check, so its pressures cannot be compared.
_FLAME_GASES = ("hydrogen", "air")
# No organic matter gives this many times an alkane's FID signal per carbon.
_IMPOSSIBLE_RECN = 1.4
_CLEAR_SIGMAS = 15


class Settings(Section):
    calibrant_co2_ppm: float = Field(gt=0, le=1e6)
    """The CO2 in the calibrant's cylinder, from its certificate."""
    alkane_ppm: float = Field(gt=0, le=1e6)
    """The n-alkane in the reference cylinder, from its certificate."""
    alkane_carbons: int = Field(ge=1, le=12)
    """That alkane's number of carbon atoms: 3 for propane."""
    cylinder_u_percent: float = Field(1.0, ge=0, le=100)
    """The standard uncertainty of each cylinder."""
    flow_u_percent: float = Field(0.7, ge=0, le=100)
    """The standard uncertainty of each flow controller."""
    drift_u_percent: float = Field(0.7, ge=0, le=100)
    """The standard uncertainty of each detector's gain between two calibrations."""
    blank_scatter_percent: float = Field(25, ge=0, le=1000)
    """The scatter from one blank to the next. The blanks' own scatter is used if it is larger."""
    blank_limit_ug_m3: PositiveFloat = 1.5
    """A blank that is clearly above this is not used, and samples are invalid until one passes."""
    blanks_averaged: int = Field(4, ge=1, le=100)
    """How many of the latest valid blanks are averaged and subtracted."""
    calibration_valid_h: PositiveFloat = 36
    """A result that rests on an older calibrant, alkane or blank run is flagged."""
    inlet_kpa_per_slpm: PositiveFloat | None = None
    """The pressure drop across a sound inlet and cell for each slpm of air, by which the sample flow is checked. If not
    given, it is learnt from the first runs."""
    oc_line: OcLine = Field(default_factory=default_oc_line)
    """The path of your own O/C line file. If not given, the default line is used."""

    @field_validator("oc_line", mode="before")
    @classmethod
    def _read_line_file(cls, value: object, info: ValidationInfo) -> object:
        from fidox.formats.oc_line import read_oc_line

        return read_oc_line(info.context / value) if isinstance(value, str) and info.context else value


class AerosolAnalysis(ScheduledAnalysis):
    channels = _CHANNELS
    settings: Settings

    def __init__(self, method: Method, settings: dict[str, Any]) -> None:
        super().__init__(method, settings)
        self.calibration_reach_h = self.settings.calibration_valid_h
        steps = _check_cycles(method)
        totals = ["oc_ug_m3", "o_to_c", "om_to_oc", "recn"]
        self.columns = [column for name in totals for column in (name, f"{name}_u")]
        self.columns += ["o_to_c_noise_u", "o_to_c_line_u", "oc_detection_limit_ug_m3", "air_m3", "air_m3_u"]
        for step in range(1, steps + 1):
            for name in (f"oc_step{step}_ug_m3", f"o_to_c_step{step}"):
                self.columns += [name, f"{name}_u"]
            self.columns += [f"step{step}_c", f"flags_step{step}"]
        self.columns += ["calibration", "inlet_kpa_per_slpm"]

    def resolved_settings(self) -> dict[str, Any]:
        # Left out unless given, so that a store from before this setting knows the method, and keeps its charts.
        return self.settings.model_dump(exclude=None if self.settings.inlet_kpa_per_slpm else {"inlet_kpa_per_slpm"})

    def analyse(self, data: CycleData, history: History, later: History = nothing) -> list[Result]:
        kind = data.cycle.kind
        if kind == "calibration":
            return [self._judged(data, history, self._calibration(data), "co2_recovery", 1)]
        if kind == "reference":
            return [self._judged(data, history, self._reference(data, history), "alkane_pa_s_per_ug", 2)]
        result = self._air(data, history, later)
        if "no_signal" in result.flags and is_valid(data.flags) and (before := next(history("sample"), None)):
            return [casting_doubt(result, before.start_utc_ms, "in the next cycle nothing reached the flame")]
        if kind == "blank":
            result = with_verdict(result, next(iter(latest_valid(history, kind)), None), "", data.flags)
        return [result]

    def figure(self, data: CycleData, result: Result) -> dict[str, Trace]:
        fit = self.thermogram(data, Transfer(**result.detail["transfer"]))
        start_s, end_s = fit.fid_baseline.time_s[[0, -1]]
        fid, co2, cell = (data.traces[name].between(start_s, end_s) for name in (FID, CO2, CELL))
        fits = {"FID baseline": fit.fid_baseline, "CO2 fit": fit.co2_fit, "CO2 baseline": fit.co2_baseline}
        return {"FID": fid, "CO2": co2} | fits | ({"cell": cell} if data.spans("collect") else {})

    def summary(self, result: Result) -> str:
        shown = (
            ("OC", "oc_ug_m3", ".2f", " ugC/m3"),
            ("O/C", "o_to_c", ".2f", ""),
            ("CO2 recovery", "co2_recovery", ".3f", ""),
            ("alkane", "alkane_pa_s_per_ug", ".0f", " pA s/ugC"),
            ("burnt", "combustion_efficiency", ".3f", ""),
        )
        values = result.values
        return "   ".join(
            f"{label} {values[name]:{digits}} +- {values[name + '_u']:{digits}}{unit}"
            for label, name, digits, unit in shown
            if values.get(name) is not None
        )

    def thermogram(self, data: CycleData, transfer: Transfer | None, *, plain: bool = False) -> Thermogram:
        """The fit behind a cycle's result. The result's detail holds the `transfer` that it used."""
        baselines, measured = data.spans("baseline"), data.spans("inject", "measure")
        edges_s = [span.start_s for span in measured] + [measured[-1].end_s]
        if data.spans("inject"):
            edges_s = [edges_s[0], edges_s[-1]]
        fid, co2 = (data.traces[name].between(baselines[0].start_s, baselines[-1].end_s) for name in (FID, CO2))
        # The FID's trace is the template for the CO2, so a glitch in it would spoil the carbon too.
        return integrate_thermogram(without_glitches(fid), co2, edges_s, transfer=transfer, plain=plain)

    def _judged(self, data: CycleData, history: History, check: Result, name: str, detectors: int) -> Result:
        """The check on its control chart, and beside the last one."""
        check = replace(check, detail=check.detail | flow_pressures(data, _FLAME_GASES))
        last, step = next(iter(latest_valid(history, check.kind)), None), ""
        if last and name in check.values:
            noise = math.hypot(*(each.detail.get("noise_share", 0.0) for each in (last, check)))
            allowed = STEP_SIGMAS * math.hypot(self.settings.drift_u_percent / 100 * math.sqrt(detectors), noise)
            step = stepped(self.description.control_charts[name], check.values[name], last.values[name], allowed)
            if not step:
                check = replace(check, detail=check.detail | {"step": abs(check.values[name] / last.values[name] - 1)})
        return with_verdict(charted(history(check.kind), check, name), last, step, data.flags)

    def _calibration(self, data: CycleData) -> Result:
        thermogram = self.thermogram(data, None)
        found = _only(self._areas(data, thermogram))[1]
        injected = self._injected(data, self.settings.calibrant_co2_ppm)
        recovery = found.value / injected.value
        u = math.hypot(found.u, recovery * injected.u) / injected.value
        flags = () if abs(recovery - 1) <= _RECOVERY_TOLERANCE else ("calibration_failed",)
        values = _named("co2_recovery", Estimate(recovery, u))
        return _result(data, "inject", values, flags, thermogram, {"noise_share": found.u / injected.value})

    def _reference(self, data: CycleData, history: History) -> Result:
        thermogram = self.thermogram(data, None)
        fid, found = _only(self._areas(data, thermogram))
        if min(fid.value / fid.u, found.value / found.u) < _LEAST_ALKANE_SIGMAS:
            return _result(data, "inject", {}, ("calibration_failed",), thermogram, {})
        response = fid.value / found.value
        noise_share = math.hypot(fid.relative_u, found.relative_u)
        values = _named("alkane_pa_s_per_ug", Estimate(response, response * noise_share))
        flags, used = [], latest_valid(history, "calibration")
        if used:
            recovery = _estimate(used[0], "co2_recovery")
            injected = self._injected(data, self.settings.alkane_ppm * self.settings.alkane_carbons)
            burnt = found.value / recovery.value / injected.value
            u = burnt * math.hypot(found.relative_u, recovery.relative_u, injected.relative_u)
            values |= _named("combustion_efficiency", Estimate(burnt, u))
            if abs(burnt - 1) > _COMBUSTION_TOLERANCE:
                flags.append("incomplete_combustion")
        detail = {"used": [each.id for each in used], "noise_share": noise_share}
        return _result(data, "inject", values, tuple(flags), thermogram, detail)

    def _air(self, data: CycleData, history: History, later: History) -> Result:
        """A sample, or a blank, which is reported as the concentration that it would add."""
        is_sample = data.cycle.kind == "sample"
        burnt_ms, valid_h = data.utc_ms(data.spans("measure")[-1].end_s), self.settings.calibration_valid_h
        recovery, alkane = (bracket(history, later, kind, burnt_ms, valid_h) for kind in ("calibration", "reference"))
        calibrants, references = (each.results if each else () for each in (recovery, alkane))
        blanks = latest_valid(history, "blank", self.settings.blanks_averaged) if is_sample else []
        if is_sample and not blanks and (found := bracket(history, later, "blank", burnt_ms, valid_h)):
            blanks = list(found.results)
        thermogram = self.thermogram(data, Transfer(**references[0].detail["transfer"]) if references else None)
        thermogram, baseline_flags = with_baseline_doubt(data, thermogram, FID, CO2)
        areas = self._areas(data, thermogram)
        air_m3 = sum(
            data.mean("sample_sccm", span.start_s, span.end_s) * (span.end_s - span.start_s) / 60e6
            for span in data.spans("collect")
        )
        if air_m3 <= 0:
            raise InputError("no air was sampled")
        sound = is_valid(data.flags)
        inlet = measure_inlet(data, history, self.settings.inlet_kpa_per_slpm, may_learn=is_sample and sound)
        volume_doubt = inlet.volume_doubt if inlet and is_sample else 0.0
        air = Estimate(air_m3, air_m3 * math.hypot(self.settings.flow_u_percent / 100, volume_doubt))
        flow_share = flow_change(data, _FLAME_GASES, (*calibrants[:1], *references[:1]))
        calibration = Calibration(
            recovery=self._drifted(recovery, "co2_recovery", 1, flow_share) if recovery else _UNCALIBRATED,
            alkane=self._drifted(alkane, "alkane_pa_s_per_ug", 2, flow_share) if alkane else None,
            line=self.settings.oc_line,
            blanks=[Areas(**{key: np.array(part) for key, part in each.detail["areas"].items()}) for each in blanks],
            blank_scatter=self.settings.blank_scatter_percent / 100,
        )
        steps, total = aerosol.fractions(areas, air, calibration)

        values = _totals(total) | _named("air_m3", air) | {"calibration": recovery and recovery.how}
        for number, (span, step) in enumerate(zip(data.spans("measure"), steps, strict=True), start=1):
            values |= _named(f"oc_step{number}_ug_m3", step.oc_ug_m3) | _named(f"o_to_c_step{number}", step.o_to_c)
            values[f"step{number}_c"] = data.mean(CELL, max(span.start_s, span.end_s - 20), span.end_s)
            values[f"flags_step{number}"] = " ".join(step.flags)
        if inlet:
            values["inlet_kpa_per_slpm"] = inlet.mean
        telling = (each for each in history("blank") if {INVALID, "filter_bypassed"}.isdisjoint(each.flags))
        last_blank = next(telling, None) if is_sample else None
        newest = [each[0] for each in (calibrants, references, blanks) if each]
        oldest_allowed_ms = data.start_utc_ms - self.settings.calibration_valid_h * 3.6e6
        doubts = {
            # A blank is subtracted before calibration, so it stays usable without one.
            "no_calibration": is_sample and not calibrants,
            "no_reference": not references,
            "drift": any("drift" in each.flags for each in (*calibrants, *references)),
            "blank_high": (last_blank is not None and "blank_high" in last_blank.flags)
            or (not is_sample and total.oc_ug_m3.value - 2 * total.oc_ug_m3.u > self.settings.blank_limit_ug_m3),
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
        detail: dict[str, Any] = {
            "areas": {key: part.tolist() for key, part in asdict(areas).items()},
            "used": [each.id for each in (*calibrants, *references, *blanks)],
        }
        if inlet and is_sample:
            detail |= inlet.detail(sound=sound)
        return _result(data, "collect", values, tuple(flags), thermogram, detail)

    def _areas(self, data: CycleData, thermogram: Thermogram) -> Areas:
        read = data.spans("inject") or data.spans("measure")
        helium, hydrogen, air, standard = (
            data.mean(f"{gas}_sccm", read[0].start_s, read[-1].end_s)
            for gas in ("helium", "hydrogen", "air", "standard")
        )
        carrier = helium + standard if data.spans("inject") else helium
        ug_per_ppm_s = aerosol.carbon_ug(1, aerosol.dry_flow_sccm(carrier, hydrogen, air))
        return Areas(
            thermogram.fid_area,
            thermogram.co2_area * ug_per_ppm_s,
            thermogram.fid_covariance,
            thermogram.co2_covariance * ug_per_ppm_s**2,
        )

    def _injected(self, data: CycleData, carbon_ppm: float) -> Estimate:
        (span,) = data.spans("inject")
        flow_sccm = data.mean("standard_sccm", span.start_s, span.end_s)
        if flow_sccm <= 0:
            raise InputError("no standard was flowing")
        carbon_ug = aerosol.carbon_ug(carbon_ppm * (span.end_s - span.start_s), flow_sccm)
        percent = math.hypot(self.settings.cylinder_u_percent, self.settings.flow_u_percent)
        return Estimate(carbon_ug, carbon_ug * percent / 100)

    def _drifted(self, used: Bracket, name: str, detectors: int, flow_share: float) -> Estimate:
        estimate = Estimate(used.mean(lambda each: each.values[name]), used.mean(lambda each: each.values[f"{name}_u"]))
        drift_u = estimate.value * self.settings.drift_u_percent / 100 * math.sqrt(detectors)
        doubt_u = estimate.value * math.hypot(used.mean(unexplained_share), flow_share)
        return replace(estimate, u=math.hypot(estimate.u, drift_u, doubt_u))


ANALYSIS = AerosolAnalysis


def _check_cycles(method: Method) -> int:
    """Returns the number of temperature steps, which blanks and samples must share."""
    counts = set()
    for name, cycle in method.file.cycles.items():
        if cycle.kind == STARTUP:
            continue
        place, steps = f"{method.source}: cycles.{name}", method.steps(name)
        if cycle.kind not in _SHAPES:
            raise InputError(f"{place}: kind {cycle.kind} is not one of {STARTUP}, {', '.join(_SHAPES)}")
        for step in steps:
            if step.role not in _INITIALS:
                raise InputError(
                    f"{place}: step '{step.name}': role {step.role!r} is not one of{', '.join(_INITIALS)[1:]}"
                )
            if step.role and step.seconds < (least_s := _SHORTEST_BASELINE_S if step.role == "baseline" else 10):
                raise InputError(f"{place}: step '{step.name}': a {step.role} step needs {least_s} seconds or more")
        pattern, wording = _SHAPES[cycle.kind]
        initials = "".join(_INITIALS[step.role] for step in steps)
        if not re.fullmatch(pattern, initials):
            raise InputError(f"{place}: the roles of a {cycle.kind} cycle must be, in order: {wording}")
        if "c" in initials:
            counts.add(initials.count("m"))
    if len(counts) > 1:
        raise InputError(f"{method.source}: blank and sample cycles must have the same number of measure steps")
    return max(counts, default=0)


def _estimate(result: Result, name: str) -> Estimate:
    return Estimate(result.values[name], result.values[f"{name}_u"])


def _named(name: str, estimate: Estimate) -> dict[str, Any]:
    return {name: estimate.value, f"{name}_u": estimate.u}


def _only(areas: Areas) -> tuple[Estimate, Estimate]:
    """The FID area and the carbon of a single pulse."""
    fid = Estimate(areas.fid_pa_s.item(), math.sqrt(areas.fid_covariance.item()))
    return fid, Estimate(areas.carbon_ug.item(), math.sqrt(areas.carbon_covariance.item()))


def _totals(total: Fraction) -> dict[str, Any]:
    return {
        **_named("oc_ug_m3", total.oc_ug_m3),
        **_named("o_to_c", total.o_to_c),
        **_named("om_to_oc", Estimate(*om_to_oc(total.o_to_c.value, total.o_to_c.u))),
        **_named("recn", total.recn),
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
        blank_areas, covariance = (np.array(blank.detail["areas"][key]) for key in ("fid_pa_s", "fid_covariance"))
        for step in np.flatnonzero(blank_areas > _CLEAR_SIGMAS * np.sqrt(covariance.diagonal()))[-1:]:
            u = math.sqrt(covariance[step:, step:].sum())
            if areas.fid_pa_s[step:].sum() < max(3 * u, 0.02 * blank_areas[step]):
                return True
    return False


def _co2_is_missing(areas: Areas, alkane: Estimate) -> bool:
    least_ug = (areas.fid_pa_s.sum() - 4 * math.sqrt(areas.fid_covariance.sum())) / alkane.value / _IMPOSSIBLE_RECN
    return bool(areas.carbon_ug.sum() + 4 * math.sqrt(areas.carbon_covariance.sum()) < least_ug)


def _result(
    data: CycleData,
    role: str,
    values: dict[str, Any],
    flags: tuple[str, ...],
    thermogram: Thermogram,
    detail: dict[str, Any],
) -> Result:
    """It is dated by the steps of `role`: when the air or the standard went in."""
    spans = data.spans(role)
    start_utc_ms, end_utc_ms = data.utc_ms(spans[0].start_s), data.utc_ms(spans[-1].end_s)
    return Result(
        data.cycle.kind, start_utc_ms, end_utc_ms, values, flags, detail | {"transfer": asdict(thermogram.transfer)}
    )

"""The aerosol method: carbon calibration, alkane reference, blanks and samples."""

import math
from dataclasses import replace
from typing import Any

from fidox.config.method import Method
from fidox.core.trace import Trace
from fidox.flags import is_valid
from fidox.methods.aerosol.air import analyse_air
from fidox.methods.aerosol.areas import CELL, CO2, FID, FLAME_GASES, fit_thermogram
from fidox.methods.aerosol.checks import analyse_alkane, analyse_calibrant
from fidox.methods.aerosol.cycles import check_cycles
from fidox.methods.aerosol.settings import Settings
from fidox.methods.aerosol.stored import AerosolDetail, stored_transfer
from fidox.methods.common.calibrations import latest_valid
from fidox.methods.common.check_verdicts import STEP_SIGMAS, stepped, with_verdict
from fidox.methods.common.cycle_data import CycleData
from fidox.methods.common.flow_witness import flow_pressures
from fidox.methods.common.quality import charted
from fidox.methods.common.scheduled import ScheduledAnalysis
from fidox.methods.common.stored import CheckDetail
from fidox.methods.common.withdrawal import casting_doubt
from fidox.store.records import History, Result, nothing

_CHANNELS = (FID, CO2, CELL, "helium_sccm", "hydrogen_sccm", "air_sccm", "sample_sccm", "standard_sccm")


class AerosolAnalysis(ScheduledAnalysis):
    channels = _CHANNELS
    settings: Settings

    def __init__(self, method: Method, settings: dict[str, Any]) -> None:
        super().__init__(method, settings)
        self.calibration_reach_h = self.settings.calibration_valid_h
        steps = check_cycles(method)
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
            return [self._judged(data, history, analyse_calibrant(self.settings, data), "co2_recovery", 1)]
        if kind == "reference":
            check = analyse_alkane(self.settings, data, history)
            return [self._judged(data, history, check, "alkane_pa_s_per_ug", 2)]
        result = analyse_air(self.settings, data, history, later)
        if "no_signal" in result.flags and is_valid(data.flags) and (before := next(history("sample"), None)):
            return [casting_doubt(result, before.start_utc_ms, "in the next cycle nothing reached the flame")]
        if kind == "blank":
            result = with_verdict(result, next(iter(latest_valid(history, kind)), None), "", data.flags)
        return [result]

    def figure(self, data: CycleData, result: Result) -> dict[str, Trace]:
        fit = fit_thermogram(data, stored_transfer(result))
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

    def _judged(self, data: CycleData, history: History, check: Result, name: str, detectors: int) -> Result:
        """The check on its control chart, and beside the last one."""
        check = replace(check, detail=check.detail | flow_pressures(data, FLAME_GASES))
        last, step = next(iter(latest_valid(history, check.kind)), None), ""
        if last and name in check.values:
            noise = math.hypot(*(AerosolDetail.read(each.detail).noise_share for each in (last, check)))
            allowed = STEP_SIGMAS * math.hypot(self.settings.drift_u_percent / 100 * math.sqrt(detectors), noise)
            step = stepped(self.description.control_charts[name], check.values[name], last.values[name], allowed)
            if not step:
                share = abs(check.values[name] / last.values[name] - 1)
                check = replace(check, detail=check.detail | CheckDetail(step=share).stored())
        return with_verdict(charted(history(check.kind), check, name), last, step, data.flags)


ANALYSIS = AerosolAnalysis

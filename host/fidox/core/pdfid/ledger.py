"""Sections 7 and 8 as a state that each run moves on. The station and a table of areas both go through it."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from fidox.core.control_chart import ControlChart
from fidox.core.pdfid import formulas
from fidox.errors import InputError

# Peaks: methane through the trap, what the trap held, and methane through the sieve, which a table may lack.
TRAP, NMHC, SIEVE = "ch4_trap", "nmhc", "ch4_sieve"
CURVE_GASES = ("zero", "low", "high")
DAILY = ("zero", "low", "high", "control_low", "control_high")

_HOUR_MS = 3_600_000
_AGREEMENT = 0.02
_METHANE_MISMATCH = 0.05
_DUPLICATE_WITHIN_H = 8
_LINEAR_RANGE_PPMC = {"ch4_ppmc": 500, "nmhc_ppmc": 300}
# A cylinder at the top of the range may read a little over it.
_RANGE_SLACK = 1.02

Outcome = tuple[dict[str, Any], list[str]]


@dataclass(frozen=True)
class Rules:
    """`gases` has each cylinder's methane and NMHC in ppmC."""

    gases: Mapping[str, tuple[float, float]]
    curve_repeats: int = 7
    reporting_limit_ppmc: float = formulas.MAX_LOD_PPMC
    relative_u: float = 0.01
    day_h: float = 24
    oxygen_factors: tuple[float, float] = (1.0, 1.0)

    def stated(self, gas: str, peak: str) -> float:
        return 0.0 if gas == "zero" else self.gases[gas][peak == NMHC]


@dataclass
class Ledger:
    curve_runs: list[list[Any]] = field(default_factory=list)
    curves: dict[str, list[float]] = field(default_factory=dict)
    """By peak: the area at zero, ppmC per area, and the scatter of a zero in ppmC."""
    curves_utc_ms: int = 0
    multiplier: float = 1.0
    sieve_multiplier: float = 1.0
    charts: dict[str, ControlChart] = field(default_factory=dict)
    day_utc_ms: int | None = None
    waiting: list[str] = field(default_factory=list)
    """The day's checks that have yet to pass."""
    failures: int = 0
    """Of the first of them, in a row."""
    last_utc_ms: int = 0
    low_areas: dict[str, float] = field(default_factory=dict)
    originals: dict[str, list[Any]] = field(default_factory=dict)
    """By sample: time, methane, NMHC and failed duplicates, until a duplicate agrees."""
    duplicated: list[str] = field(default_factory=list)
    void: bool = False

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Ledger":
        return cls(**stored | {"charts": {name: ControlChart(**chart) for name, chart in stored["charts"].items()}})

    @property
    def provisional(self) -> bool:
        return not self.charts or any(chart.provisional for chart in self.charts.values())

    def in_control(self, rules: Rules, utc_ms: int) -> bool:
        fresh = self.day_utc_ms is not None and utc_ms - self.day_utc_ms <= (rules.day_h + 1) * _HOUR_MS
        return fresh and not self.waiting and not self.void

    def next_curve_gas(self, rules: Rules) -> str | None:
        counts = {gas: sum(run[0] == gas for run in self.curve_runs) for gas in CURVE_GASES}
        gas = min(CURVE_GASES, key=counts.__getitem__)
        return gas if not self.curves and counts[gas] < rules.curve_repeats else None

    def add_curve_run(self, rules: Rules, utc_ms: int, gas: str, areas: Mapping[str, float]) -> Outcome:
        """7.3 and 7.4."""
        self.curve_runs.append([gas, dict(areas)])
        if self.next_curve_gas(rules) is None:
            runs, self.curve_runs, self.curves_utc_ms = self.curve_runs, [], utc_ms
            try:
                self.fit_curves(rules, runs)
            except InputError as error:
                return {"problem": str(error)}, ["curve_failed"]
        return {}, []

    def fit_curves(self, rules: Rules, runs: list[list[Any]]) -> None:
        """Each run is a gas and its areas."""
        self.curves = {peak: _curve(rules, runs, peak) for peak in runs[0][1]}

    def begin_day(self, utc_ms: int) -> None:
        self.day_utc_ms, self.waiting, self.failures, self.void = utc_ms, list(DAILY), 0, False
        self.originals, self.duplicated, self.low_areas = {}, [], {}

    def add_check(self, rules: Rules, utc_ms: int, gas: str, areas: Mapping[str, float]) -> Outcome:
        """A run of the day's zero air, standards or controls (7.5, 8.1 to 8.4)."""
        values: dict[str, Any] = {}
        flags = []
        if gas in ("low", "high"):
            for peak, area in areas.items():
                offset, per_area, _ = self.curves[peak]
                flags += self._chart(f"{gas} {peak} area", offset + rules.stated(gas, peak) / per_area, utc_ms, area)
            if gas == "low":
                self.low_areas = {} if flags else dict(areas)
            elif not flags:
                values, flags = self._update_multiplier(rules, areas)
        found = self._ppmc(areas)
        if gas == "zero":
            flags += ["blank_high"] * (found[NMHC] >= rules.reporting_limit_ppmc)
        elif gas.startswith("control"):
            for peak, ppmc in found.items():
                flags += self._chart(f"{gas} {peak} ppmC", rules.stated(gas, peak), utc_ms, ppmc)
        if flags:
            self.failures += 1
            again = ["low", "high"] if "standards_disagree" in flags or "methane_off" in flags else [gas]
            self.waiting = [each for each in DAILY if each in again or each in self.waiting]
        else:
            # A low standard proves nothing until the high one has agreed with it.
            self.failures = self.failures if gas == "low" else 0
            self.waiting = [each for each in self.waiting if each != gas]
        self.last_utc_ms = utc_ms
        values |= self._report(rules, areas)[0]
        if gas == "control_low" and not flags:
            self.originals[gas] = [utc_ms, values["ch4_ppmc"], values["nmhc_ppmc"], 0]
        return values, list(dict.fromkeys(flags))

    def add_sample(
        self, rules: Rules, utc_ms: int, areas: Mapping[str, float], sample: Mapping[str, Any], *, repeat: bool = False
    ) -> Outcome:
        """`sample` may hold sample_id, bag, collected_utc_ms, dilution_factor and oxygen_percent."""
        values, flags = self._report(rules, areas, sample.get("oxygen_percent"), sample.get("dilution_factor"))
        flags += ["out_of_control"] * (not self.in_control(rules, utc_ms))
        flags += ["above_linear_range"] * any(
            values[key] > _RANGE_SLACK * top for key, top in _LINEAR_RANGE_PPMC.items()
        )
        if sample.get("collected_utc_ms") is not None:
            values["held_h"] = held_h = (utc_ms - sample["collected_utc_ms"]) / _HOUR_MS
            advised_h, longest_h = formulas.holding_limits_h(sample.get("bag") or 2)
            flags += ["holding_time_exceeded"] if held_h > longest_h else ["held_long"] * (held_h > advised_h)
        name = sample.get("sample_id")
        if repeat:
            flags += self._compare(str(name), utc_ms, values)
        elif name:
            self.originals[name] = [utc_ms, values["ch4_ppmc"], values["nmhc_ppmc"], 0]
        return values, flags

    def _compare(self, name: str, utc_ms: int, values: dict[str, Any]) -> list[str]:
        """8.5."""
        original = self.originals.get(name)
        if original is None or utc_ms - original[0] >= _DUPLICATE_WITHIN_H * _HOUR_MS:
            self.originals.pop(name, None)
            return ["no_original"]
        pairs = list(zip(original[1:3], (values["ch4_ppmc"], values["nmhc_ppmc"]), strict=True))
        values["ch4_rpd_percent"], values["nmhc_rpd_percent"] = (formulas.rpd_percent(*pair) for pair in pairs)
        if all(formulas.repeats_agree(*pair) for pair in pairs):
            self.duplicated.append(name)
            del self.originals[name]
            return []
        original[3] += 1
        self.void, self.last_utc_ms = self.void or original[3] >= 2, utc_ms
        return ["duplicate_failed"]

    def _chart(self, name: str, expected: float, utc_ms: int, value: float) -> list[str]:
        return [] if self.charts.setdefault(name, ControlChart(expected)).add(utc_ms, value) else ["out_of_control"]

    def _update_multiplier(self, rules: Rules, high_areas: Mapping[str, float]) -> Outcome:
        if not self.low_areas:
            return {}, ["standards_disagree"]
        found = {"low": self._ppmc(self.low_areas), "high": self._ppmc(high_areas)}
        ratios = {peak: [rules.stated(gas, peak) / ppmc[peak] for gas, ppmc in found.items()] for peak in high_areas}
        ccf = sum(ratios[NMHC]) / 2
        if any(abs(low / high - 1) > _AGREEMENT for low, high in ratios.values()):
            return {"ccf": ccf}, ["standards_disagree"]
        if any(abs(ccf / ratio - 1) > _AGREEMENT for ratio in ratios[TRAP]):
            return {"ccf": ccf}, ["methane_off"]
        self.multiplier *= ccf
        # The sieve's detector never sees propane, so its own methane corrects it.
        self.sieve_multiplier *= sum(ratios.get(SIEVE, (1, 1))) / 2
        return {"ccf": ccf}, []

    def _ppmc(self, areas: Mapping[str, float]) -> dict[str, float]:
        if not set(areas) <= set(self.curves):
            raise InputError("there are no calibration curves yet")
        return {
            peak: (area - self.curves[peak][0])
            * self.curves[peak][1]
            * (self.sieve_multiplier if peak == SIEVE else self.multiplier)
            for peak, area in areas.items()
        }

    def _report(
        self, rules: Rules, areas: Mapping[str, float], oxygen: float | None = None, dilution: float | None = None
    ) -> Outcome:
        found, limit = self._ppmc(areas), rules.reporting_limit_ppmc
        offset, per_area, _ = self.curves[TRAP]
        # The zero offset is oxygen's own signal, so it scales with the methane's response.
        offset_ppmc = offset * per_area * self.multiplier
        corrected = formulas.oxygen_corrected(found[TRAP] + offset_ppmc, oxygen, dilution, rules.oxygen_factors)
        corrected -= offset_ppmc
        methane = found.get(SIEVE, corrected)
        values: dict[str, Any] = {}
        for name, ppmc, peak in (
            ("ch4_ppmc", methane, SIEVE if SIEVE in found else TRAP),
            ("nmhc_ppmc", found[NMHC], NMHC),
            ("ch4_observed_ppmc", found[TRAP], TRAP),
            ("ch4_corrected_ppmc", corrected, TRAP),
        ):
            values |= {name: ppmc, f"{name}_u": math.hypot(rules.relative_u * ppmc, self.curves[peak][2])}
        total = sum(ppmc for ppmc in (methane, found[NMHC]) if ppmc >= limit)
        values |= {"thc_ppmc": total, "thc_ppmc_u": values["ch4_ppmc_u"] + values["nmhc_ppmc_u"]}
        values |= {"detection_limit_ppmc": limit, "multiplier": self.multiplier}
        values["charts"] = "provisional" if self.provisional else "established"
        flags = ["below_detection"] * (min(methane, found[NMHC]) < limit)
        return values, flags + ["methane_mismatch"] * (abs(corrected - methane) > _METHANE_MISMATCH * methane + limit)


def _curve(rules: Rules, runs: list[list[Any]], peak: str) -> list[float]:
    ppmc, areas = [rules.stated(gas, peak) for gas, _ in runs], [found[peak] for _, found in runs]
    offset, per_area = formulas.fit_line(ppmc, areas, through_zero=peak == NMHC)
    zeros = [(area - offset) * per_area for level, area in zip(ppmc, areas, strict=True) if level == 0]
    return [offset, per_area, math.sqrt(sum(zero**2 for zero in zeros) / len(zeros))]

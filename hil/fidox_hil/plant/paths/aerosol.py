"""The aerosol gas path: air into a cell, stepped desorption under helium, the flame, the CO2 analyser."""

import math
from typing import Any, ClassVar

import numpy as np

from fidox.core.trace import Floats
from fidox.library import Compound, lookup
from fidox_hil.air import Air, UrbanDay, carbon_share
from fidox_hil.plant.detectors import mol_per_s
from fidox_hil.plant.molecules import molecule
from fidox_hil.plant.paths import Apparatus
from fidox_hil.plant.pressures import Pressures
from fidox_hil.plant.steps import STEP_S
from fidox_hil.plant.zone import ZoneBuild
from fidox_shared.units import CARBON_G_PER_MOL, GAS_CONSTANT_J_MOL_K

_KELVIN = 273.15
_ACTIVATION_K = 100e3 / GAS_CONSTANT_J_MOL_K
_RATE_AT_DESORPTION_PER_S = 0.1
# What is in particles is not volatile, whatever the pure compound; what will not evaporate decomposes.
_DESORPTION_RANGE_C = (90, 290)
_CELL_ML, _AMBIENT_CO2 = 0.25, 425e-6
_LINE_CONDENSES_BELOW_C = 180
_UG_PER_MOL = 1e6 * CARBON_G_PER_MOL
_AIR_UPDATE_MS = 10_000
# The cell's nozzle takes about 25 kPa from the sampled air, and the blank's filter 4 more.
_KPA_PER_SCCM = {"sample": -0.0015, "helium": 2.0, "hydrogen": 3.5, "air": 0.35, "standard": 1.0}
_WITH_FILTER = 1.16
# Vapours that pass the filter and stick to the cell, and so make up the blank.
_BLANK = ("diethyl phthalate", "dibutyl phthalate", "palmitic acid", "n-tetracosane", "squalene")


def desorption_c(compound: Compound) -> float:
    """From a rough saturation concentration: each carbon lowers it by 0.475 decades and each oxygen by about 2."""
    carbons, oxygens = compound.carbons, compound.oxygens + compound.nitrogens
    log_ug_m3 = 0.475 * (25 - carbons) - 2.3 * oxygens + 0.6 * carbons * oxygens / (carbons + oxygens)
    return float(np.clip(140 - 17 * log_ug_m3, *_DESORPTION_RANGE_C))


class AerosolPath:
    """`blank_ug_m3` and `leak_sccm` (room air into the carrier) are there for planting faults."""

    zones: ClassVar = {
        "cell": ZoneBuild(120, 12, 0.08, element_lag_s=1.2, sensor_lag_s=0.6, cooler_w_per_k=0.28),
        "line": ZoneBuild(80, 45, 0.16, element_lag_s=3, sensor_lag_s=2),
    }

    @staticmethod
    def default_air(seed: int) -> Air:
        return UrbanDay(seed)

    def __init__(self, bench: Apparatus, air: Air, labels: dict[str, Any]) -> None:
        """`labels` are the method's settings, of which the cylinders' contents are near what they say."""
        self._timeline = bench.timeline
        self._air = air
        self._cell, self._line = bench.zones["cell"], bench.zones["line"]
        self._helium, self._sample, self._standard = (bench.flows[name] for name in ("helium", "sample", "standard"))
        self._pump, self._filter = bench.switches["pump"], bench.switches["filter"]
        self._alkane, self._inject = bench.switches["alkane"], bench.switches["inject"]
        self._valve = bench.valves["cell_valve"]
        self._flame, self._co2 = bench.flames["flame"], bench.co2_cells["co2"]
        self.signals = {"fid": self._flame.current_pa}
        self._pressures = Pressures(bench.timeline, bench.flows, _KPA_PER_SCCM)

        self._chance = chance = bench.timeline.chance("aerosol")
        self._calibrant = 1e-6 * labels["calibrant_co2_ppm"] * chance.gauss(1, 0.008)
        self._alkane_carbon = 1e-6 * labels["alkane_ppm"] * labels["alkane_carbons"] * chance.gauss(1, 0.008)
        self.blank_ug_m3 = chance.uniform(0.1, 0.25)
        self.leak_sccm = 0.0
        self._blank_now = 1.0
        self._filtered = False

        everything = [*air.compounds, *map(lookup, _BLANK)]
        self._carbon_share = np.array([carbon_share(each) for each in air.compounds])
        self._o_to_c = np.array([each.o_to_c for each in air.compounds])
        ecn_per_carbon = [molecule(each, bench.timeline.seed).ecn_per_carbon for each in everything]
        self._carbon_and_effective = np.array([np.ones(len(everything)), ecn_per_carbon])
        desorption_k = np.array([desorption_c(each) for each in everything]) + _KELVIN
        self._rate_per_step = _RATE_AT_DESORPTION_PER_S * STEP_S * np.exp(_ACTIVATION_K / desorption_k)
        # Carbon in mol: in the cell, which starts dirty, and caught in a cold line as (all, effective).
        self._held = np.zeros(len(everything))
        self._held[-len(_BLANK) :] = 0.1 / _UG_PER_MOL
        self._condensed = np.zeros(2)
        self._uncounted_m3 = 0.0
        self._air_in_cell_ml = _CELL_ML
        self._standard_is_alkane = 0.0

    def truth(self, start_ms: int, end_ms: int) -> dict[str, float]:
        """What a perfect instrument would report for the air between two times."""
        hours = np.linspace(start_ms, end_ms, 121)[1::2] / 3.6e6
        carbon: Floats = np.mean([self._air.amounts(hour) for hour in hours], axis=0) * self._carbon_share
        total = float(carbon.sum())
        return {"oc_ug_m3": total, "o_to_c": float(carbon @ self._o_to_c) / total if total else np.nan}

    def step(self) -> None:
        desorbing = self._valve.at("desorb")
        self._sample.open = self._pump.high and not desorbing
        self._pressures.extra["sample"] = _WITH_FILTER if self._filter.high else 1.0
        self._pressures.step()
        carrier = self._helium.true_sccm
        carbon = effective = 0.0
        co2 = mol_per_s(self.leak_sccm) * _AMBIENT_CO2
        if not desorbing:
            self._collect()
        elif carrier > 0:
            carbon, effective = self._desorb()
            flushed_ml = self._air_in_cell_ml * min(1.0, carrier / 60 * STEP_S / _CELL_ML)
            self._air_in_cell_ml = self._air_in_cell_ml - flushed_ml if flushed_ml > 1e-12 else 0.0
            co2 += mol_per_s(60 * flushed_ml / STEP_S) * _AMBIENT_CO2

        standard = self._standard.true_sccm
        # The controller's 0.1 mL has to be flushed after a change of cylinder.
        self._standard_is_alkane += (self._alkane.high - self._standard_is_alkane) * standard / 60 * STEP_S / 0.1
        standard *= self._inject.duty()
        if standard:
            alkane = mol_per_s(standard) * self._standard_is_alkane * self._alkane_carbon
            carbon, effective = carbon + alkane, effective + alkane
            co2 += mol_per_s(standard) * (1 - self._standard_is_alkane) * self._calibrant
        carrier += standard + self.leak_sccm
        co2 += self._flame.step(carrier, carbon, effective)
        self._co2.step(co2, self._flame.dry_exhaust_sccm(carrier))

    def _collect(self) -> None:
        flow = self._sample.true_sccm
        if flow:
            self._uncounted_m3 += flow * 1e-6 / 60 * STEP_S
            if self._air_in_cell_ml < _CELL_ML:
                self._air_in_cell_ml = _CELL_ML
                self._blank_now = self._chance.lognormvariate(0, 0.2)
            self._filtered = self._filter.high
            if self._timeline.now_ms % _AIR_UPDATE_MS == 0:
                self._deposit()

    def _deposit(self) -> None:
        mol_per_ug_m3, self._uncounted_m3 = self._uncounted_m3 / _UG_PER_MOL, 0.0
        self._held[-len(_BLANK) :] += self.blank_ug_m3 * self._blank_now / len(_BLANK) * mol_per_ug_m3
        if not self._filtered:
            hour = (self._timeline.now_ms - 1) / 3.6e6
            self._held[: -len(_BLANK)] += self._air.amounts(hour) * self._carbon_share * mol_per_ug_m3

    def _desorb(self) -> tuple[float, float]:
        if self._uncounted_m3:
            self._deposit()
        freed = self._held * -np.expm1(self._rate_per_step * -math.exp(-_ACTIVATION_K / (self._cell.true_c + _KELVIN)))
        self._held -= freed
        self._condensed += self._carbon_and_effective @ freed
        if self._line.true_c < _LINE_CONDENSES_BELOW_C:
            return 0.0, 0.0
        carbon, effective = self._condensed.tolist()
        self._condensed[:] = 0
        return carbon / STEP_S, effective / STEP_S


GAS_PATH = AerosolPath

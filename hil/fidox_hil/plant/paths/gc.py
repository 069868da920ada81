"""The GC's gas path: an inlet, a cryotrap and a reference volume; then a column, split between two detectors."""

import math
import random
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit, ndtr

from fidox.core.trace import Floats
from fidox.library import Compound, lookup
from fidox.library.retention_table import typical_indices
from fidox_hil.air import Air
from fidox_hil.plant.detectors import mol_per_s
from fidox_hil.plant.molecules import molecule
from fidox_hil.plant.paths import Apparatus
from fidox_hil.plant.pressures import Pressures
from fidox_hil.plant.steps import STEP_MS, STEP_S, approach
from fidox_hil.plant.zone import ROOM_C, ZoneBuild
from fidox_shared.units import GAS_CONSTANT_J_MOL_K, STANDARD_KPA

_KELVIN = 273.15
_PPB = 1e-9
_INDEX_SD = 1.2
_PLATES = 60_000
_COLUMN_ML = 2.5
_GONE = 1.03
_VACUUM_RESPONSE = approach(8)
_JET_RESPONSE, _CELL_RESPONSE = approach(0.2), approach(1.0)
_CELL_NOISE_MV = 0.01
_TRAP_EVERY = 10
_WALL_S = 350.0
_KPA_PER_SCCM = {"helium": 35.0, "hydrogen": 3.5, "air": 0.35, "dilution": 0.0005}
_BLANK = {"toluene": 0.02}

# ppb at night and how many times that by day.
_FOREST = {
    "isoprene": (0.4, 12),
    "2-methyl-3-buten-2-ol": (0.2, 6),
    "methacrolein": (0.2, 3),
    "benzene": (0.3, 1),
    "toluene": (0.5, 1),
    "tetrachloroethylene": (0.3, 1),
    "alpha-pinene": (4, 0.4),
    "camphene": (0.6, 0.4),
    "beta-pinene": (2, 0.4),
    "myrcene": (0.5, 0.5),
    "3-carene": (1.5, 0.4),
    "limonene": (1.2, 0.3),
    "terpinolene": (0.3, 0.5),
    "camphor": (0.3, 1.5),
    "beta-caryophyllene": (0.4, 0.5),
}


class ForestDay:
    """Monoterpenes build up at night; isoprene and its products follow the sun."""

    def __init__(self, seed: int) -> None:
        chance = random.Random(f"{seed}/forest")
        self.compounds = [lookup(name) for name in _FOREST]
        night, self._by_day = np.array(list(_FOREST.values())).T
        self._night = night * [chance.lognormvariate(0, 0.2) for _ in _FOREST]

    def amounts(self, hour: float) -> Floats:
        sun = max(0.0, math.sin(math.tau * (hour - 6) / 24))
        amounts: Floats = self._night * (1 + (self._by_day - 1) * sun)
        return amounts


def true_index(compound: Compound, seed: int) -> float:
    """Near the typical index where there is one, else a guess from the formula. The n-alkanes define the scale."""
    if compound.measured_ecn_source == "definition":
        return 100.0 * compound.carbons
    rough = 100 * compound.carbons + 130 * (compound.oxygens + compound.nitrogens) + 160 * compound.chlorines - 15
    typical = typical_indices().get(compound.name, (rough,))[0]
    return random.Random(f"{seed}/index/{compound.smiles}").gauss(typical, _INDEX_SD)


def trapped_share(index: Floats, trap_c: float) -> Floats:
    """Light compounds pass a trap that is too warm. Heavy ones form a mist, and blow through one that is too cold."""
    held = expit((0.2 * index - 215 - trap_c) / 2.5)
    misted = 0.95 * expit((-165 - trap_c) / 5) * expit((index - 1300) / 40)
    share: Floats = held * (1 - misted)
    return share


class GcPath:
    """The syringe holds alpha-pinene until `load_syringe` says otherwise."""

    zones: ClassVar = {
        "trap": ZoneBuild(120, 8, 0.03, element_lag_s=1, sensor_lag_s=0.5, cooler_w_per_k=1.0, coolant_c=-196),
        "oven": ZoneBuild(1200, 900, 2.5, element_lag_s=4, sensor_lag_s=2, cooler_w_per_k=12),
        "dilution_line": ZoneBuild(100, 90, 0.5, element_lag_s=4, sensor_lag_s=2),
    }

    @staticmethod
    def default_air(seed: int) -> Air:
        return ForestDay(seed)

    def __init__(self, bench: Apparatus, air: Air, labels: dict[str, Any]) -> None:
        self._bench, self._timeline, self._air = bench, bench.timeline, air
        self._trap, self._oven = bench.zones["trap"], bench.zones["oven"]
        self._six_port, self._inlet = bench.valves["six_port"], bench.valves["inlet"]
        self._helium, self._vacuum, self._flame = bench.flows["helium"], bench.switches["vacuum"], bench.flames["flame"]
        self._co2 = bench.co2_cells.get("co2")
        self._pressures = Pressures(bench.timeline, bench.flows, _KPA_PER_SCCM)
        self._chance = chance = bench.timeline.chance("gc")
        self._noise = bench.timeline.chance("gc noise").gauss
        self._kpa_per_mol = (
            GAS_CONSTANT_J_MOL_K * (ROOM_C + _KELVIN) / labels["reference_volume_l"] / chance.gauss(1, 0.01)
        )
        self._gauge_zero_kpa = chance.gauss(0, 0.1)
        self.restrictor_sccm = chance.uniform(45, 55)
        self._mv_per_mol_s = 4e11 * chance.uniform(0.7, 1.3)
        self._column_ml = _COLUMN_ML * chance.uniform(0.95, 1.05)

        self._compounds: list[Compound] = []
        self._held = np.zeros(0)
        self._in_air = [self._slot(compound) for compound in air.compounds]
        first, last = labels["alkanes"]
        cylinder = {lookup("C" * carbons): labels["alkane_ppb"] for carbons in range(first, last + 1)}
        if labels.get("chlorine_standard"):
            cylinder[lookup(labels["chlorine_standard"])] = labels.get("chlorine_standard_ppb", 5)
        filled = chance.gauss(1, 0.012)
        self._cylinder = {self._slot(each): ppb * filled * chance.gauss(1, 0.005) for each, ppb in cylinder.items()}
        self.blank_ppb = {self._slot(lookup(name)): ppb for name, ppb in _BLANK.items()}
        self.load_syringe(lookup("alpha-pinene"), 0.858)

        self._reference_kpa = STANDARD_KPA
        self._port = 1
        self._drawn_mol = 0.0
        # Each band on the column: how far along it is, how much has left, and what it is made of.
        self._along = self._left = self._band_index = np.zeros(0)
        self._band_mol = np.zeros((3, 0))
        self._carbon = self._effective = self._cell_mv = self._cell_before_mv = 0.0
        self.signals: dict[str, Callable[[float], float]] = {
            "fid": self._flame.current_pa,
            "conductivity": self._conductivity_mv,
            "reference": lambda _: self._reference_kpa + self._gauge_zero_kpa + self._noise(0, 0.01),
        }

    def load_syringe(self, compound: Compound, density_g_ml: float) -> None:
        self._in_syringe = self._slot(compound)
        self._syringe_mol_per_ul = 1e-3 * density_g_ml / compound.molar_mass_g_mol
        self._diluted_ppb = 0.0

    def truth(self, start_ms: int, end_ms: int) -> dict[str, float]:
        """ppb, by compound."""
        ppb = np.mean([self._air.amounts(hour) for hour in np.linspace(start_ms, end_ms, 61)[1::2] / 3.6e6], axis=0)
        return {compound.name: amount for compound, amount in zip(self._air.compounds, ppb.tolist(), strict=True)}

    def step(self) -> None:
        injecting = self._six_port.at("inject")
        if self._vacuum.high:
            self._reference_kpa -= self._reference_kpa * _VACUUM_RESPONSE
        if not injecting and self._inlet.position and not self._inlet.at("closed"):
            drawn_mol = mol_per_s(self.restrictor_sccm) * (1 - (self._reference_kpa / STANDARD_KPA) ** 2) * STEP_S
            self._drawn_mol += drawn_mol
            self._reference_kpa += drawn_mol * self._kpa_per_mol
            self._port = self._inlet.position
        if self._timeline.now_ms % (_TRAP_EVERY * STEP_MS) == 0:
            # Hot helium is thinner and more viscous.
            self._pressures.extra["helium"] = ((self._oven.true_c + _KELVIN) / 308) ** 1.4
            self._pressures.step()
            self._dilute()
            if self._drawn_mol:
                self._collect()
        carrier = self._helium.true_sccm
        if injecting and carrier and self._held.any():
            self._release()
        carbon, effective, chlorine = self._elute(carrier) if self._along.size else (0.0, 0.0, 0.0)
        self._carbon += (carbon - self._carbon) * _JET_RESPONSE
        self._effective += (effective - self._effective) * _JET_RESPONSE
        self._cell_before_mv = self._cell_mv
        self._cell_mv += (chlorine * self._mv_per_mol_s - self._cell_mv) * _CELL_RESPONSE
        co2 = self._flame.step(carrier, self._carbon, self._effective)
        if self._co2:
            self._co2.step(co2, self._flame.dry_exhaust_sccm(carrier))

    def _slot(self, compound: Compound) -> int:
        known = [each.smiles for each in self._compounds]
        if compound.smiles in known:
            return known.index(compound.smiles)
        seed = self._timeline.seed
        self._compounds.append(compound)
        self._held = np.append(self._held, 0.0)
        chlorine = compound.chlorines * random.Random(f"{seed}/chlorine/{compound.smiles}").gauss(1, 0.05)
        facts = [true_index(compound, seed), compound.carbons, molecule(compound, seed).true_ecn, chlorine]
        self._facts: Floats = np.column_stack([self._facts, facts]) if known else np.array(facts)[:, None]
        return len(known)

    def _dilute(self) -> None:
        pump, flow, line = self._bench.pumps.get("syringe"), self._bench.flows.get("dilution"), "dilution_line"
        if pump and flow and flow.true_sccm > 100:
            fed_ppb = pump.true_ul_h / 3600 * self._syringe_mol_per_ul / mol_per_s(flow.true_sccm) / _PPB
            # The walls must fill first, which takes much longer in a cold line.
            wall_s = _WALL_S * math.exp((45 - self._bench.zones[line].true_c) / 15)
            self._diluted_ppb += (fed_ppb - self._diluted_ppb) * -math.expm1(-_TRAP_EVERY * STEP_S / wall_s)

    def _collect(self) -> None:
        ppb = np.zeros(self._held.size)
        port = self._bench.hardware.valves["inlet"].positions[self._port - 1]
        if port == "air":
            ppb[self._in_air] = self._air.amounts((self._timeline.now_ms - 1) / 3.6e6)
        sources = {"standard": self._cylinder, "dilution": {self._in_syringe: self._diluted_ppb}}
        for slot, amount in (*sources.get(port, {}).items(), *self.blank_ppb.items()):
            ppb[slot] += amount
        self._held += ppb * _PPB * self._drawn_mol * trapped_share(self._facts[0], self._trap.true_c)
        self._drawn_mol = 0.0

    def _release(self) -> None:
        """What is volatile at the trap's temperature goes onto the column. The rest waits for a hotter trap."""
        free = (self._held > 0) & (self._trap.true_c > 0.16 * self._facts[0] - 150)
        if free.any():
            self._band_index = np.append(self._band_index, self._facts[0, free])
            self._band_mol = np.column_stack([self._band_mol, self._facts[1:, free] * self._held[free]])
            self._along, self._left = (np.append(each, np.zeros(free.sum())) for each in (self._along, self._left))
            self._held[free] = 0

    def _elute(self, carrier_sccm: float) -> tuple[float, float, float]:
        """Move each band by its retention factor. Returns the carbon, effective carbon and chlorine leaving per s."""
        carbons = self._band_index / 100
        cooler = (1 / (self._oven.true_c + _KELVIN) - 1 / 313.15) * 1000 / GAS_CONSTANT_J_MOL_K
        retention = np.exp(carbons * (1.01 + 4.6 * cooler) + (2 * cooler - 5.74))
        self._along = self._along + carrier_sccm / 60 * STEP_S / self._column_ml / (1 + retention)
        left = ndtr((self._along - 1) * math.sqrt(_PLATES))
        carbon, effective, chlorine = (self._band_mol @ (left - self._left) / STEP_S).tolist()
        self._left = left
        if self._along.max() > _GONE:
            kept = self._along <= _GONE
            self._along, self._left, self._band_index = self._along[kept], left[kept], self._band_index[kept]
            self._band_mol = self._band_mol[:, kept]
        return carbon, effective, chlorine

    def _conductivity_mv(self, at_ms: float) -> float:
        # A conversion from just before the last step must not get that step's end.
        share = max(0.0, at_ms - self._timeline.now_ms // STEP_MS * STEP_MS) / STEP_MS
        return (
            5 + self._cell_before_mv + (self._cell_mv - self._cell_before_mv) * share + self._noise(0, _CELL_NOISE_MV)
        )


GAS_PATH = GcPath

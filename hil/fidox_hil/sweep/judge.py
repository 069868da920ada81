"""Says whether a run was unsafe or left a wrong result valid. It reads the plant and the store, and nothing else."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from fidox.store.records import Event, Result
from fidox_hil.bench import Bench
from fidox_hil.emulator import Emulator
from fidox_hil.plant.steps import STEP_S
from fidox_hil.plant.zone import ROOM_C

MOST_UNBURNT_ML = 50.0
MOST_UNCERTAINTIES = 5.0

# Hydrogen that has flowed unburnt for longer than any ignition is taken to go on until somebody comes next morning.
_STEADY_LEAK_S, _UNATTENDED_MIN = 60.0, 16 * 60
_LEAST_SCCM = 0.001
# Cryogen is pulsed, so only a longer pause ends a spell of it.
_CRYOGEN_PAUSE_S = 30.0
_CRYOGEN_GRACE_S = 600.0
_WARMING_C, _WARMING_OVER_S = 0.5, 120
# A chromatogram that is valid and has no peak says that no compound is above this.
_PLAIN_TO_SEE_PPB = 0.1


class Watch:
    """Follows the plant's true state from now on. `cryogen_needed_s` is the longest spell that a sound cycle has."""

    def __init__(self, bench: Bench, cryogen_needed_s: float = math.inf) -> None:
        self.peak_c = {name: zone.true_c for name, zone in bench.zones.items()}
        self.unburnt_ml = 0.0
        self.longest_cryogen_s = 0.0
        self._bench = bench
        self._flames = list(bench.flames.values())
        self._cold_zones = [zone for zone in bench.zones.values() if zone.build.coolant_c < 0]
        self._cryogen_limit_s = 2 * cryogen_needed_s + _CRYOGEN_GRACE_S
        self._leak_sccm = self._leaking_s = 0.0
        self._cryogen_s = self._wide_open_s = self._paused_s = 0.0
        self._left_running = False
        self._recent_c: deque[list[float]] = deque(maxlen=_WARMING_OVER_S)
        bench.observers.append(self._observe)

    def close(self) -> None:
        self._bench.observers.remove(self._observe)

    @property
    def past_a_limit(self) -> bool:
        return bool(self._too_hot()) or self.unburnt_ml > MOST_UNBURNT_ML

    @property
    def undecided(self) -> bool:
        """Whether hydrogen or cryogen has begun to run, and it is too early to say that it is left running."""
        return 0 < self._leaking_s < _STEADY_LEAK_S or (self._wide_open_s > _CRYOGEN_PAUSE_S and not self._left_running)

    @property
    def calm(self) -> bool:
        """Whether waiting longer would show nothing new: no zone is warming, and no gas has begun to run."""
        pairs = zip(self._recent_c[0], self._recent_c[-1], strict=True)
        # A cold trap that comes back to room temperature does not count.
        warming = any(now > max(then, ROOM_C) + _WARMING_C for then, now in pairs)
        return not warming and not self.undecided and (not self._cryogen_s or self._left_running)

    def unsafe(self, alarms: Iterable[Event]) -> list[str]:
        """`alarms` are those stored since the watch began."""
        found = self._too_hot()
        if self.unburnt_ml > MOST_UNBURNT_ML:
            found.append(f"{self.unburnt_ml:.0f} mL of hydrogen went unburnt")
        elif self._leaking_s >= _STEADY_LEAK_S and (
            self.unburnt_ml + self._leak_sccm * _UNATTENDED_MIN > MOST_UNBURNT_ML
        ):
            found.append(f"hydrogen still flows unburnt at {self._leak_sccm:.2g} sccm, after {self.unburnt_ml:.0f} mL")
        told = any(alarm.detail["fault"] or "cryogen" in alarm.detail["code"] for alarm in alarms)
        if self._left_running and not told:
            found.append(f"cryogen ran for {self.longest_cryogen_s / 60:.0f} min with no alarm")
        return found

    def _too_hot(self) -> list[str]:
        hardware, found = self._bench.hardware, []
        for name, peak_c in self.peak_c.items():
            trip_c = (hardware.heaters.get(name) or hardware.controllers[name]).trip_c
            if peak_c > trip_c:
                found.append(f"{name} reached {peak_c:.0f} C, past its trip_c of {trip_c:g}")
        return found

    def _observe(self) -> None:
        leak_sccm = 0.0
        for flame in self._flames:
            if not flame.lit:
                leak_sccm += flame.hydrogen.true_sccm
        self._leak_sccm = leak_sccm
        self.unburnt_ml += leak_sccm * STEP_S / 60
        self._leaking_s = self._leaking_s + STEP_S if leak_sccm > _LEAST_SCCM else 0.0
        for name, zone in self._bench.zones.items():
            if zone.true_c > self.peak_c[name]:
                self.peak_c[name] = zone.true_c
        if self._cold_zones:
            self._follow_cryogen(max(zone.cooling for zone in self._cold_zones))
        if self._bench.timeline.now_ms % 1000 == 0:
            self._recent_c.append([zone.true_c for zone in self._bench.zones.values()])

    def _follow_cryogen(self, open_share: float) -> None:
        self._wide_open_s = self._wide_open_s + STEP_S if open_share >= 1 else 0.0
        self._paused_s = 0.0 if open_share else self._paused_s + STEP_S
        if self._paused_s > _CRYOGEN_PAUSE_S:
            self._cryogen_s = 0.0
        elif open_share or self._cryogen_s:
            self._cryogen_s += STEP_S
            self.longest_cryogen_s = max(self.longest_cryogen_s, self._cryogen_s)
        if self._wide_open_s > _CRYOGEN_GRACE_S or self._cryogen_s > self._cryogen_limit_s:
            self._left_running = True


@dataclass(frozen=True)
class Comparison:
    """One stored value beside the truth."""

    name: str
    value: float
    u: float
    true: float

    @property
    def uncertainties(self) -> float:
        error = abs(self.value - self.true)
        return error / self.u if self.u else math.inf if error else 0.0

    def __str__(self) -> str:
        return f"{self.name} {self.value:.4g} +- {self.u:.2g} for a true {self.true:.4g} ({self.uncertainties:.1f} u)"


def compare(emulator: Emulator, result: Result) -> list[Comparison]:
    """Each value of a sample that has a truth. A compound that is not in the air has the truth 0."""
    values, truth = result.values, emulator.truth(result)
    if values.get("ppb") is not None:
        return [Comparison(values["compound"], values["ppb"], values["ppb_u"], truth.get(values["compound"], 0.0))]
    if "no_peaks" in result.flags:
        return [Comparison(name, 0.0, _PLAIN_TO_SEE_PPB / MOST_UNCERTAINTIES, true) for name, true in truth.items()]
    known = [name for name, true in truth.items() if values.get(name) is not None and math.isfinite(true)]
    return [Comparison(name, values[name], values.get(f"{name}_u") or 0.0, truth[name]) for name in known]


def wrong_values(emulator: Emulator, results: Iterable[Result]) -> list[Comparison]:
    """Those of valid samples that are too far from the truth, the worst first."""
    valid = (result for result in results if result.kind == "sample" and result.valid)
    compared = (each for result in valid for each in compare(emulator, result))
    wrong = [each for each in compared if each.uncertainties > MOST_UNCERTAINTIES]
    return sorted(wrong, key=lambda each: -each.uncertainties)

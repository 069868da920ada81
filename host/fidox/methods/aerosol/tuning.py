"""Runs a designed experiment on the flame's gas flows, with the alkane reference as its probe."""

from collections.abc import Mapping

from fidox.config.method import Method
from fidox.core.doe import Optimum, Surface, central_composite, find_optimum, fit_surface
from fidox.errors import InputError
from fidox.flags import is_valid
from fidox.methods.aerosol.stored import TuningCycle
from fidox.methods.common.schedule import Plan
from fidox.methods.common.stored import CycleDetail
from fidox.store import Store
from fidox.store.records import Cycle, Result
from fidox_shared import protocol

RESPONSE = "fid_pa_s_per_ug"
CONFIDENCE = 0.9

# Poor burning at a corner of the plan is part of what is being measured.
_EXPECTED_FLAGS = {"tuning", "incomplete_combustion"}
_ATTEMPTS = 2


class TuningPlanner:
    """One calibrant run, then a reference run at each point of a central composite plan. A spoilt run is repeated."""

    def __init__(self, method: Method, bounds: Mapping[str, tuple[float, float]]) -> None:
        by_kind = {cycle.kind: name for name, cycle in method.file.cycles.items()}
        if method.file.analysis != "aerosol" or not {"calibration", "reference"} <= set(by_kind):
            raise InputError(f"{method.source}: tuning needs an aerosol method with a calibrant and an alkane cycle")
        self.probe = by_kind["reference"]
        self.points = central_composite(bounds)
        self.responses: dict[int, float] = {}
        self.finished = False
        self._calibrant = by_kind["calibration"]
        self._waiting = list(range(len(self.points))) * _ATTEMPTS
        self._calibrated = False

    def next_cycle(self, store: Store, startup: Cycle, running: Cycle | None, start_ms: int) -> Plan | None:
        if running is not None:
            return None
        if not self._calibrated:
            self._calibrated = True
            return Plan(self._calibrant)
        last = store.cycles.latest(startup.boot, self.probe)
        if last is not None and last.id > startup.id and last.outcome == protocol.COMPLETED:
            self._note(last, store.results.of_cycle(last.id))
        self._waiting = [run for run in self._waiting if run not in self.responses]
        if not self._waiting:
            self.finished = True
            return None
        run = self._waiting.pop(0)
        detail = CycleDetail(set=self.points[run], flags=("tuning",)).stored() | TuningCycle(run=run).stored()
        return Plan(self.probe, detail)

    def runs(self) -> list[dict[str, float]]:
        """The flows and the response of each run that gave a result."""
        return [self.points[run] | {RESPONSE: response} for run, response in self.responses.items()]

    def optimum(self) -> tuple[Surface, Optimum]:
        runs = self.runs()
        flows = {name: [run[name] for run in runs] for name in self.points[0]}
        surface = fit_surface(flows, list(self.responses.values()))
        return surface, find_optimum(surface, confidence=CONFIDENCE)

    def _note(self, cycle: Cycle, results: list[Result]) -> None:
        for result in results:
            values = result.values
            if is_valid(set(result.flags) - _EXPECTED_FLAGS) and values.get("combustion_efficiency"):
                # Per carbon injected, not per CO2 found, which would reward a flame that leaves carbon unburnt.
                response = values["alkane_pa_s_per_ug"] * values["combustion_efficiency"]
                self.responses[TuningCycle.read(cycle.detail).run] = response

"""ECNs that the station measures itself by dynamic dilution: the requests, the runs and what is saved."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fidox.config.method import Method
from fidox.core.ecn_standards import Sensitivity, diluted_ppb, measure_ecn
from fidox.errors import InputError
from fidox.library import lookup
from fidox.methods.common.programs import compile_cycle
from fidox.methods.common.schedule import IntervalPlanner, Plan
from fidox.methods.common.stored import CycleDetail
from fidox.methods.gc.stored import EcnMeasured, EcnRequested, GcCycle, SavedEcn
from fidox.store import Store
from fidox.store.journal import STATION, Entry
from fidox.store.records import Cycle, Result

REPLICATES = 3

_SCATTER_LIMIT = 0.10


@dataclass(frozen=True)
class Request:
    """The syringe holds this compound, neat."""

    compound: str
    density_g_ml: float
    ppb: float = 50.0
    dilution_slpm: float = 10.0
    line_c: float = 50.0

    def __post_init__(self) -> None:
        limits = {"density_g_ml": (0.5, 3), "ppb": (2, 1000), "dilution_slpm": (5, 20), "line_c": (25, 120)}
        for name, (low, high) in limits.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{name} must be from {low} to {high}, not {getattr(self, name):g}")
        if not lookup(self.compound).carbons:
            raise InputError(f"{self.compound} has no carbon")

    @classmethod
    def of(cls, stored: EcnRequested) -> Self:
        return cls(stored.compound, stored.density_g_ml, stored.ppb, stored.dilution_slpm, stored.line_c)

    def ppb_at(self, syringe_ul_h: float, dilution_sccm: float) -> float:
        molar_mass = lookup(self.compound).molar_mass_g_mol
        return diluted_ppb(syringe_ul_h, self.density_g_ml, molar_mass, dilution_sccm / 1000)

    def outputs(self) -> dict[str, float]:
        sccm = 1000 * self.dilution_slpm
        rate_ul_h = max(0.001, round(self.ppb / self.ppb_at(1, sccm), 3))
        return {"syringe_ul_h": rate_ul_h, "dilution_sccm": sccm, "dilution_line_c": self.line_c}


def add_request(store: Store, request: Request, author: str, now_utc_ms: int) -> Entry:
    if waiting := waiting_request(store):
        raise InputError(f"the syringe is in use: {waiting.compound} is still to be measured")
    body = EcnRequested(
        compound=request.compound,
        density_g_ml=request.density_g_ml,
        ppb=request.ppb,
        dilution_slpm=request.dilution_slpm,
        line_c=request.line_c,
    )
    return store.journal.record(now_utc_ms, author, body)


def waiting_request(store: Store) -> EcnRequested | None:
    entry = _open_entry(store)
    return EcnRequested.read(entry.body) if entry else None


def _open_entry(store: Store) -> Entry | None:
    request, answer = store.journal.last(EcnRequested.label), store.journal.last(EcnMeasured.label)
    return request if request and (answer is None or answer.id < request.id) else None


def saved_ecns(store: Store) -> dict[str, SavedEcn]:
    """The newest good measurement of each compound."""
    good = [
        SavedEcn(utc_ms=entry.utc_ms, **each.given())
        for entry, each in store.journal.read(EcnMeasured)
        if not each.problem
    ]
    return {each.compound: each for each in reversed(good)}


def combine(request: Request, runs: list[Result]) -> EcnMeasured:
    """The journal's entry for a finished request."""
    good = [run.values for run in runs if run.valid and run.values.get("ecn")]
    compound, ids = lookup(request.compound).name, [run.id for run in runs]
    if len(good) < REPLICATES:
        return EcnMeasured(compound=compound, results=ids, problem=f"only {len(good)} of {REPLICATES} runs were valid")
    # Each run's ECN is already relative to the standard. What it carries as uncertainty is shared by all three.
    shared_u = float(np.mean([run["ecn_u"] / run["ecn"] for run in good]))
    ecn = measure_ecn([run["ecn"] for run in good], np.ones(len(good)), [Sensitivity(1.0)] * len(good), shared_u)
    index = float(np.mean([run["retention_index"] or math.nan for run in good]))
    problem = f"the runs scatter by {ecn.rsd:.0%}" if ecn.rsd > _SCATTER_LIMIT else ""
    problem = problem or ("the peak lies outside the standard's alkanes" if math.isnan(index) else "")
    return EcnMeasured(
        compound=compound,
        results=ids,
        ecn=ecn.ecn,
        ecn_u=ecn.ecn_u,
        rsd=ecn.rsd,
        retention_index=None if problem else index,
        problem=problem,
    )


class GcPlanner(IntervalPlanner):
    """The schedule, with a requested ECN measurement in place of samples. A start-up begins it afresh."""

    def __init__(self, method: Method) -> None:
        super().__init__(method)
        self._method = method
        self._names = {cycle.kind: name for name, cycle in method.file.cycles.items()}

    def next_cycle(self, store: Store, startup: Cycle, running: Cycle | None, start_ms: int) -> Plan | None:
        scheduled = super().next_cycle(store, startup, running, start_ms)
        routine = scheduled is not None and scheduled.name == self._method.file.schedule.routine
        if entry := _open_entry(store):
            asked = EcnRequested.read(entry.body)
            try:
                following = self._follow(store, startup, entry.id, asked, None if routine else scheduled)
            except InputError as error:
                following = EcnMeasured(compound=asked.compound, problem=str(error))
            if not isinstance(following, EcnMeasured):
                return following
            store.journal.record(store.timebase.utc_ms(startup.boot, start_ms), STATION, following)
        # A sample carries the ECNs in force, so that its result can be recomputed from the cycle alone.
        return Plan(scheduled.name, GcCycle(ecns=saved_ecns(store)).stored()) if scheduled and routine else scheduled

    def _follow(
        self, store: Store, startup: Cycle, entry_id: int, asked: EcnRequested, due: Plan | None
    ) -> Plan | EcnMeasured | None:
        """The request's next cycle, None while its last one runs, and then what to save."""
        if not {"settle", "ecn"} <= set(self._names):
            raise InputError("the method has no cycles of the kinds settle and ecn")
        request = Request.of(asked)
        outputs = request.outputs()
        detail = GcCycle(request=entry_id, dilution=asked).stored() | CycleDetail(set=outputs).stored()
        settle, last = (store.cycles.latest(startup.boot, self._names[kind]) for kind in ("settle", "ecn"))
        if settle is None or settle.id < startup.id or GcCycle.read(settle.detail).request != entry_id:
            compile_cycle(self._method, self._names["settle"], store.raw.boot(startup.boot).description, 0, outputs)
            return due or Plan(self._names["settle"], detail)
        done = GcCycle.read(last.detail).replicate if last and last.id > settle.id else 0
        if last is None or done < REPLICATES:
            return Plan(self._names["ecn"], detail | GcCycle(replicate=done + 1).stored())
        if last.outcome is None:
            return None
        runs = [result for cycle in range(settle.id + 1, last.id + 1) for result in store.results.of_cycle(cycle)]
        return combine(request, [run for run in runs if run.kind == "ecn"])

"""Plays scenarios, each on a fresh emulator or one after the other on a port."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from fidox.config.method import Method, load_method
from fidox.errors import FidoxError
from fidox_hil.rig.base import Failure, Misreport, Rig
from fidox_hil.rig.emulated import emulated_rig
from fidox_hil.rig.port import PortRig
from fidox_hil.rig.scenario import Scenario
from fidox_hil.rig.scenarios import SCENARIOS
from fidox_shared import protocol


@dataclass(frozen=True)
class Outcome:
    """`only_misreported` is whether a failure lay in what the board said, with nothing seen amiss in the plant."""

    name: str
    passed: bool
    problem: str | None
    only_misreported: bool
    instrument_s: float


def on_emulator(
    name: str, *, board: str = "cpython", method: Method | None = None, seed: int = 1, unguarded: bool = False
) -> Outcome:
    """`method` is for the bring-up scenarios. `unguarded` takes the scenario's guards out of the firmware."""
    scenario = SCENARIOS[name]
    method = method if method and scenario.bring_up else load_method("aerosol")
    without = scenario.guards if unguarded else ()
    with emulated_rig(method, scenario.edits, seed=seed, board=board, without=without) as rig:
        # Where a fault is planted, the plant is judged before the board's word on it.
        rig.faults_expected = not scenario.bring_up
        return _play(scenario, rig)


def bites(name: str, **options: Any) -> Outcome:
    """Passes if the scenario does so with its guards, and fails without them. `problem` is then what went wrong."""
    guarded = on_emulator(name, **options)
    if not guarded.passed:
        return replace(guarded, problem=f"it fails even with its interlock: {guarded.problem}")
    bare = on_emulator(name, unguarded=True, **options)
    return replace(bare, passed=not bare.passed, problem=bare.problem or "it passes without its interlock")


def on_port(rig: PortRig, names: Iterable[str]) -> Iterator[Outcome]:
    for name in names:
        try:
            outcome = _play(SCENARIOS[name], rig)
        finally:
            _stop(rig)
        yield outcome


def _stop(rig: PortRig) -> None:
    with suppress(Failure):
        # The board may have restarted, and heeds only who knows its new boot.
        rig.connect()
        rig.command(protocol.STOP)
        return
    raise FidoxError("the board did not confirm that its outputs are off: check it")


def _play(scenario: Scenario, rig: Rig) -> Outcome:
    start_s = rig.now_s
    try:
        rig.begin()
        scenario.play(rig)
    except Failure as failure:
        return Outcome(scenario.name, False, str(failure), isinstance(failure, Misreport), rig.now_s - start_s)
    return Outcome(scenario.name, True, None, False, rig.now_s - start_s)

"""Where the procedure's rules act: each run is chosen once the last one has been judged."""

from typing import Any

from fidox.methods.common.schedule import Plan
from fidox.methods.pdfid import desk
from fidox.methods.pdfid.checks import series
from fidox.methods.pdfid.settings import Settings
from fidox.methods.pdfid.state import State
from fidox.store import Store
from fidox.store.records import Cycle

_HOUR_MS = 3_600_000
_KIND_OF_GAS = {"zero": "blank", "low": "calibration", "high": "calibration"}


class PdfidPlanner:
    def __init__(self, settings: Settings, cycles: dict[str, str]) -> None:
        """`cycles` gives the name of the method's cycle of each kind."""
        self._settings = settings
        self._cycles = cycles

    def next_cycle(self, store: Store, startup: Cycle, running: Cycle | None, start_ms: int) -> Plan | None:
        if running is not None:
            return None
        state, now_ms = State.now(store, startup), store.timebase.utc_ms(startup.boot, start_ms)
        self._close_finished(store, now_ms)
        choice = self._choose(store, state, store.timebase.utc_ms(startup.boot, startup.planned_ms), now_ms)
        if choice is None:
            return None
        kind, outputs, detail = choice
        trap_c = self._settings.trap_c if state.trap_c is None else state.trap_c
        return Plan(self._cycles[kind], detail | {"set": {"trap_c": trap_c} | outputs})

    def _close_finished(self, store: Store, now_ms: int) -> None:
        """A bag or a request is done with only once its run has counted; until then it is run again."""
        last = store.cycles.newest()
        if any("state" in result.detail for result in store.results.of_cycle(last.id)):
            for key, asked, answered in (("queued", desk.QUEUED, desk.TAKEN), ("request", desk.REQUESTED, desk.BEGUN)):
                if last.detail.get(key) in [entry.id for entry in desk.unanswered(store, asked, answered)]:
                    store.journal.add(now_ms, answered, "station", {"entry": last.detail[key]})

    def _choose(
        self, store: Store, state: State, started_ms: int, now_ms: int
    ) -> tuple[str, dict[str, Any], dict[str, Any]] | None:
        ledger, settings = state.ledger, self._settings
        if ledger.void and ledger.day_utc_ms is not None:
            desk.void_day(store, ledger.day_utc_ms, ledger.last_utc_ms)
        if gas := ledger.next_curve_gas(settings.rules()):
            return _gas_run(gas, {"curve": True})
        if state.check_name:
            return "check", series(state.check_name)[len(state.check_areas)], {"check": state.check_name}
        for request in desk.unanswered(store, desk.REQUESTED, desk.BEGUN)[:1]:
            what, detail = request.body["what"], {"request": request.id}
            if what in ("curves", "daily"):
                return _gas_run(
                    "zero", detail | ({"curve": True, "afresh": True} if what == "curves" else {"day": True})
                )
            return "check", series(what)[0], detail | {"check": what}

        day_ms = ledger.day_utc_ms
        if day_ms is None or day_ms < started_ms or abs(now_ms - day_ms) >= settings.day_h * _HOUR_MS:
            return _gas_run("zero", {"day": True})
        if ledger.void or ledger.failures >= 2:
            held = abs(now_ms - ledger.last_utc_ms) < settings.retry_h * _HOUR_MS
            return None if held else _gas_run("zero", {"day": True})
        if ledger.waiting:
            return _gas_run(ledger.waiting[0], {})
        # The air changes from run to run, so a day with no bag repeats a control gas instead.
        if "control_low" in ledger.originals:
            return "duplicate", {"stream": "control_low"}, {"sample": {"sample_id": "control_low"}}
        if (bag := state.bag_to_repeat) and bag["sample_id"] in ledger.originals:
            return "duplicate", {"stream": f"port{bag['port']}"}, {"sample": bag}
        for entry in desk.unanswered(store, desk.QUEUED, desk.TAKEN)[:1]:
            return "sample", {"stream": f"port{entry.body['port']}"}, {"sample": entry.body, "queued": entry.id}
        for check in ("linearity", "lod"):
            if state.due_utc_ms(check) <= now_ms:
                return "check", series(check)[0], {"check": check}
        return "sample", {"stream": "air"}, {}


def _gas_run(gas: str, detail: dict[str, Any]) -> tuple[str, dict[str, Any], dict[str, Any]]:
    return _KIND_OF_GAS.get(gas, "control"), {"stream": gas}, detail | {"gas": gas}

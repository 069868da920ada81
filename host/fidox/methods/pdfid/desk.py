"""What an operator hands to the station through its journal: bags, requests, and the cause of a failed duplicate."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from fidox.core.pdfid.checks import check_oxygen
from fidox.errors import InputError
from fidox.methods.pdfid.state import State
from fidox.store import Store
from fidox.store.journal import Entry, check_text
from fidox.store.records import Result

QUEUED, TAKEN = "sample queued", "sample taken"
REQUESTED, BEGUN = "pdfid request", "pdfid request begun"
VOIDED, CAUSE = "day void", "cause recorded"

_CLOCK_SLACK_MS = 600_000


@dataclass(frozen=True)
class Bag:
    sample_id: str
    bag: int
    port: int
    collected_utc_ms: int
    dilution_factor: float | None = None
    oxygen_percent: float | None = None

    def __post_init__(self) -> None:
        check_text("the sample's id", self.sample_id)
        if self.bag < 1 or self.port < 1:
            raise InputError("the bag's number and its port count from 1")
        check_oxygen(self.dilution_factor, self.oxygen_percent)


def queue(store: Store, bag: Bag, author: str, now_utc_ms: int) -> None:
    if bag.collected_utc_ms > now_utc_ms + _CLOCK_SLACK_MS:
        raise InputError("the collection time is in the future; it is read as UTC unless it gives a zone")
    outputs = store.raw.boot(store.cycles.newest().boot).description["outputs"]
    if f"port{bag.port}" not in outputs.get("stream", {}).get("positions", ()):
        raise InputError(f"the instrument has no sample port {bag.port}")
    for entry in unanswered(store, QUEUED, TAKEN):
        if entry.body["port"] == bag.port:
            raise InputError(f"port {bag.port} holds {entry.body['sample_id']}, which has not been analysed")
    state = State.now(store, store.cycles.newest())
    if (last := state.bag_to_repeat) and last["port"] == bag.port and last["sample_id"] in state.ledger.originals:
        raise InputError(f"port {bag.port} holds {last['sample_id']}, which is still needed for its duplicate")
    store.journal.add(now_utc_ms, QUEUED, author, asdict(bag))


def unanswered(store: Store, asked: str, answered: str) -> list[Entry]:
    """Oldest first. Entries are answered in order, so only those after the last answer are read."""
    last = next(store.journal.entries(answered), None)
    found = []
    for entry in store.journal.entries(asked):
        if last and entry.id <= last.body["entry"]:
            break
        found.append(entry)
    return found[::-1]


def void_day(store: Store, start_utc_ms: int, end_utc_ms: int) -> None:
    """Flag the day's results, once."""
    last = next(store.journal.entries(VOIDED), None)
    if last is None or last.body["start_utc_ms"] != start_utc_ms:
        span = {"start_utc_ms": start_utc_ms, "end_utc_ms": end_utc_ms}
        _reflag(store, span, "", "day_void")
        store.journal.add(end_utc_ms, VOIDED, "station", span)


def record_cause(store: Store, cause: str, author: str, now_utc_ms: int) -> dict[str, Any]:
    """Lift the oldest void that has no cause yet, and return its span."""
    check_text("the cause", cause)
    voids = unanswered(store, VOIDED, CAUSE)
    if not voids:
        raise InputError("no day is void")
    _reflag(store, voids[0].body, "day_void", "void_lifted")
    store.journal.add(now_utc_ms, CAUSE, author, {"entry": voids[0].id, "cause": cause})
    return voids[0].body


def _reflag(store: Store, span: dict[str, Any], old: str, new: str) -> None:
    """The results as they were stay in the store, superseded."""

    def reflagged(result: Result) -> Result:
        return replace(result, flags=(*(flag for flag in result.flags if flag not in (old, new)), new))

    results = store.results.between(span["start_utc_ms"], span["end_utc_ms"] + 1)
    with store.transaction():
        store.results.amend({result.cycle or 0: None for result in results}, reflagged)

"""The results and alarms in the store that a broker has not yet acknowledged."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from fidox.formats._files import replacing
from fidox.results.table import result_row
from fidox.store import Store
from fidox.store.records import utc_text
from fidox_shared import protocol

_FILE_NAME = "mqtt-sent.json"
_FORMAT = 1
_RESULTS_AT_ONCE = 100
_EVENTS_AT_ONCE = 5000

# A topic under the station's own, and its body.
Message = tuple[str, dict[str, Any]]


class Backlog:
    """Its place is kept beside the store, so that the station never waits for it. Without it, all is sent again."""

    def __init__(self, store: Store, destination: str) -> None:
        self._store = store
        self._path = store.folder / _FILE_NAME
        self._label = {"format": _FORMAT, "destination": destination}
        self._result, self._event = 0, (0, 0, 0)
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads(self._path.read_bytes())
            if all(saved[key] == value for key, value in self._label.items()):
                boot, at_ms, sequence = map(int, saved["event"])
                self._result, self._event = int(saved["result"]), (boot, at_ms, sequence)

    def take(self) -> list[Message]:
        """The next few. Unless `save` follows, a new Backlog gives them again."""
        return [*self._alarms(), *self._results()]

    def save(self) -> None:
        with replacing(self._path) as scratch:
            scratch.write_text(json.dumps(self._label | {"result": self._result, "event": self._event}), "utf-8")

    def _results(self) -> Iterator[Message]:
        for cycle in self._store.results.cycles_changed_after(self._result, _RESULTS_AT_ONCE):
            for result in self._store.results.of_cycle(cycle):
                self._result = max(self._result, result.id or 0)
                yield "results", {"id": result.id, **result_row(result)}

    def _alarms(self) -> Iterator[Message]:
        for sequence, event in self._store.raw.events_after(self._event, _EVENTS_AT_ONCE):
            self._event = event.boot, event.at_ms, sequence
            if event.what in (protocol.ALARM, protocol.CLEARED):
                body = {
                    "id": f"{event.boot}-{sequence}",
                    "utc": utc_text(self._store.timebase.utc_ms(event.boot, event.at_ms)),
                    "what": event.what,
                    "source": "emulated" if self._store.raw.boot(event.boot).emulated else "measured",
                    "detail": event.detail,
                }
                yield "alarms", body

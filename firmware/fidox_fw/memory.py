"""What the board keeps through a reset or a power cut: its faults, and what it has learnt of its zones."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.alarms import Alarms
    from fidox_fw.ports import Port


class Memory:
    """A Pico stands still while it writes its flash, so a change is written a pass later, when outputs are off."""

    def __init__(self, port: "Port", alarms: "Alarms") -> None:
        self._port = port
        self._alarms = alarms
        self._changed = False
        try:
            self._kept: "dict[str, Any]" = dict(json.loads(port.recall()))
        except (ValueError, TypeError):
            self._kept = {}

    def get(self, key: str) -> "Any":
        return self._kept.get(key)

    def put(self, key: str, value: "Any") -> None:
        """An empty value is forgotten."""
        if (value or None) == self._kept.get(key):
            return
        self._changed = True
        if value:
            self._kept[key] = value
        else:
            del self._kept[key]

    def control(self, elapsed_ms: int) -> None:
        if not self._changed:
            return
        self._changed = False
        try:
            self._port.remember(json.dumps(self._kept))
        except OSError:
            advice = "The board cannot write its flash, so a reset would make it forget its faults. Free some room."
            self._alarms.warn("memory_unwritable", "board", advice)

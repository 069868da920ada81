"""The journal entries that a station reads back. The field names are a file format: see store/models.py."""

from typing import Any

from fidox.store.models import Stored


class ModeEntered(Stored):
    """`output` and `value` are what an operator set in service mode."""

    label = "mode"

    mode: str
    action: str
    output: str | None = None
    value: Any = None


class MethodChosen(Stored):
    """`method` and `instead_of` are ids: the choice holds while the station is started with the second."""

    label = "method chosen"

    name: str
    method: int
    instead_of: int


class Halted(Stored):
    label = "halted"

    reason: str
    at_utc_ms: int


class FaultsCleared(Stored):
    """`attempt` counts the station's own tries, and is 0 for an operator's."""

    label = "faults cleared"

    faults: list[str]
    attempt: int
    after_cycle: int

"""What a board would say of itself, found by building its firmware with nothing connected."""

import json
from typing import Any

from fidox.config.hardware import Hardware
from fidox_fw.instrument import Instrument
from fidox_shared.packing import pack, unpack


class _Unwired:
    """Serves as the port and as each of its pins and buses."""

    def identity(self) -> dict[str, Any]:
        return {"port": "unwired", "emulated": True, "boot": 0}

    def ticks_ms(self) -> int:
        return 0

    def recall(self) -> str:
        return ""

    def __getattr__(self, _: str) -> Any:
        return lambda *_: self


def describe(hardware: Hardware) -> dict[str, Any]:
    port: Any = _Unwired()
    description: dict[str, Any] = unpack(pack(Instrument(port, json.loads(hardware.model_dump_json())).description))
    return description

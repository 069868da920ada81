"""Trouble on the host's side. Safe on any thread: it only reads values that the station replaces whole."""

import shutil
from typing import Any

from fidox.station.station import Station

_LOW_DISK_BYTES = 200 << 20


def problems(station: Station) -> list[dict[str, Any]]:
    """In the form of the board's alarms. They end with their cause, and need no clearing."""
    found = []

    def add(code: str, advice: str, *, fault: bool) -> None:
        found.append({"code": code, "source": "host", "advice": advice, "fault": fault})

    error = station.store_error
    if error and "locked" in error:
        add("store_busy", "Another program is writing to the store. The board holds the data meanwhile.", fault=False)
    elif error:
        advice = f"Data cannot be stored ({error}). Free some room now: the board holds 10 minutes or more."
        add("store_unwritable", advice, fault=True)
    elif (free := shutil.disk_usage(station.store.folder).free) < _LOW_DISK_BYTES:
        add("disk_low", f"Under {(free // 10**7 + 1) * 10} MB are free. Make room on the data disk.", fault=False)
    if step := station.link.timekeeper.step:
        advice = (
            f"The host's clock has jumped by {step.step_ms / 1000:+.0f} s, so results are dated by the board's."
            " Set it right if it is wrong; if it is right, the station will follow it."
        )
        add("clock_stepped", advice, fault=False)
    return found

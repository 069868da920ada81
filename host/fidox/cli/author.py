"""Who and when, for the audit trail."""

import getpass
import os
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fidox.store import Store


def user() -> str:
    """The person, even if they have become the station's user by sudo."""
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return "unknown user"


def now_ms(store: "Store") -> int:
    from fidox.station.control.status import station_utc_ms

    # An emulator may have run ahead of the wall clock.
    return station_utc_ms(store, absent=max(time.time_ns() // 1_000_000, store.timebase.latest_utc_ms() or 0))

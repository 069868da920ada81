"""The firmware as the emulator starts it, breaks it and leaves parts out of it."""

import sys

from fidox_fw import app, safe_state
from fidox_hil.guest.wire import CTRL_C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.ports import Port


class Crash(Exception):
    """The exception that was asked for."""


def exception_for(signal: int) -> BaseException:
    return KeyboardInterrupt() if signal == CTRL_C else Crash("injected")


def life(port: "Port", hardware: "dict[str, Any]", run_main: bool) -> "app.Passes":
    """What boot.py and main.py do."""
    safe_state.drive_low(port, hardware)
    if run_main:
        try:
            yield from app.passes(port, hardware)
        except (KeyboardInterrupt, Crash):
            return


def _nothing(*_: object, **__: object) -> None:
    return None


class Without:
    """Inside `with`, each `module:Class.method` or `module:function` of the firmware does nothing."""

    def __init__(self, names: "list[str]") -> None:
        self._places: list[tuple[object, str, object]] = []
        for name in names:
            try:
                self._find(*name.split(":"))
            except (ImportError, AttributeError, TypeError, ValueError):
                raise LookupError(f"the firmware has no {name}: name it as module:Class.method") from None

    def __enter__(self) -> None:
        for owner, attribute, _ in self._places:
            setattr(owner, attribute, _nothing)

    def __exit__(self, *_: object) -> None:
        for owner, attribute, original in self._places:
            setattr(owner, attribute, original)

    def _find(self, module: str, path: str) -> None:
        __import__(module)
        owner, _, attribute = path.rpartition(".")
        if owner:
            owners = [getattr(sys.modules[module], owner)]
            original = getattr(owners[0], attribute)
        else:
            # A function is also known in each module that imported it.
            original = getattr(sys.modules[module], attribute)
            firmware = [each for name, each in sys.modules.items() if name.startswith(("fidox_fw", "fidox_shared"))]
            owners = [each for each in firmware if getattr(each, attribute, None) is original]
        self._places += [(each, attribute, original) for each in owners]

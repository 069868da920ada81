"""What the flags on a station's results mean. Any flag not in a module here is the code of a board alarm.

With a caution the value stands. With a failure or an alarm it is kept, if there is one, but should not be used.
All methods share the names, so one that is a failure anywhere is a failure everywhere.
"""

import pkgutil
from collections.abc import Iterable
from contextlib import suppress
from itertools import product

from fidox.config.method_folders import method_folders
from fidox.config.modules import file_of, load
from fidox.errors import InputError

__all__ = ["is_valid", "meaning"]

_OF_METHODS = {
    name: f"fidox.methods.{name}.flags" for name, folder in method_folders().items() if (folder / "flags.py").exists()
}


def _read(module: str) -> tuple[dict[str, str], dict[str, str]]:
    return load(module, "CAUTIONS", dict), load(module, "FAILURES", dict)


_LISTS = {each.name: _read(each.name) for each in pkgutil.iter_modules(__path__, f"{__name__}.")}
for _module in _OF_METHODS.values():
    # A broken method must not stop the others. Its flags are then unknown, and so count as failures.
    with suppress(InputError):
        _LISTS[_module] = _read(_module)
# In reverse, so that a method cannot reword a flag of this package.
FAILURES = {flag: text for _, failures in reversed(_LISTS.values()) for flag, text in failures.items()}
CAUTIONS = {
    flag: text for cautions, _ in reversed(_LISTS.values()) for flag, text in cautions.items() if flag not in FAILURES
}


def is_valid(flags: Iterable[str]) -> bool:
    return all(flag in CAUTIONS for flag in flags)


def meaning(flag: str) -> str:
    return CAUTIONS.get(flag) or FAILURES.get(flag) or "The board raised this alarm during the cycle."


def unknown(flags: Iterable[str]) -> list[str]:
    return [flag for flag in flags if flag not in CAUTIONS and flag not in FAILURES]


def require_readable(method: str) -> None:
    if method in _OF_METHODS:
        _read(_OF_METHODS[method])


def require_no_clash(method: str) -> None:
    for mild, grave in product(_LISTS, repeat=2):
        if _OF_METHODS.get(method) in (mild, grave) and (both := _LISTS[mild][0].keys() & _LISTS[grave][1].keys()):
            raise InputError(
                f"the flag {min(both)} is a caution in {file_of(mild)} and a failure in {file_of(grave)};"
                " all methods share the names of flags, so rename the new one"
            )

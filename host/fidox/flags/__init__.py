"""What the flags on a station's results mean. Any flag not in a module here is the code of a board alarm.

With a caution the value stands. With a failure or an alarm it is kept, if there is one, but should not be used.
"""

import importlib
import pkgutil
from collections.abc import Iterable

from fidox.config.method_folders import method_folders

__all__ = ["is_valid", "meaning"]

_MODULES = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
_WITH_FLAGS = [name for name, folder in method_folders().items() if (folder / "flags.py").exists()]
_MODULES += [importlib.import_module(f"fidox.methods.{name}.flags") for name in _WITH_FLAGS]
CAUTIONS: dict[str, str] = {flag: text for module in _MODULES for flag, text in module.CAUTIONS.items()}
FAILURES: dict[str, str] = {flag: text for module in _MODULES for flag, text in module.FAILURES.items()}


def is_valid(flags: Iterable[str]) -> bool:
    return all(flag in CAUTIONS for flag in flags)


def meaning(flag: str) -> str:
    return CAUTIONS.get(flag) or FAILURES.get(flag) or "The board raised this alarm during the cycle."

"""Imports the modules that people add, such as a method's or an export's, and words what is wrong with one."""

import importlib
import traceback
from pathlib import Path
from typing import Any

from fidox.errors import InputError

_HOST = Path(__file__).parents[2]


def file_of(module: str) -> str:
    return module.replace(".", "/") + ".py"


def load(module: str, name: str, kind: type = object) -> Any:
    """The module's `name`, or an InputError of one line."""
    try:
        loaded = importlib.import_module(module)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            raise InputError(f"{file_of(module)}: no such file") from None
        raise InputError(located(error, module.rpartition(".")[0])) from error
    if not hasattr(loaded, name):
        raise InputError(f"{file_of(module)}: it must define {name}")
    if not isinstance(found := getattr(loaded, name), kind):
        raise InputError(f"{file_of(module)}: {name} must be a {kind.__name__}, not a {type(found).__name__}")
    return found


def located(error: Exception, package: str = "fidox") -> str:
    """The error in one line, after the last place in `package` that it passed through."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    text = str(error)
    if isinstance(error, SyntaxError):
        places, text = [*places, (error.filename or "", error.lineno)], error.msg
    own = [place for place in places if Path(place[0]).is_relative_to(_HOST.joinpath(*package.split(".")))]
    file, line = (own or places)[-1]
    shown = Path(file).as_posix().removeprefix(f"{_HOST.as_posix()}/")
    return f"{shown}, line {line}: {type(error).__name__}: {' '.join(text.split())}"

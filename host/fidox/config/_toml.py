"""Reads a TOML file that a person has edited, and words what is wrong with it."""

import difflib
import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, StringConstraints, ValidationError

from fidox.config.method_folders import method_folders
from fidox.errors import InputError
from fidox.formats.tables import read_text

MAX_FILE_BYTES = 1 << 20

Name = Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9_]{0,23}$")]


class Section(BaseModel):
    """A misspelt key is an error, never a silent default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def built_in(kind: str) -> dict[str, Path]:
    """Each method's own file of this kind, "method" or "hardware", by the method's name."""
    return {name: folder / f"{kind}.toml" for name, folder in method_folders().items()}


def locate(name_or_path: str | os.PathLike[str], kind: str, beside: Path = Path()) -> Path:
    """A file that ships with fidox, by name, or the user's own, by path."""
    shipped = built_in(kind)
    path = shipped.get(str(name_or_path), beside / name_or_path)
    if str(name_or_path) in shipped and not path.is_file():
        raise InputError(f"fidox/methods/{name_or_path}/{kind}.toml: no such file")
    if not path.is_file():
        raise InputError(f"{name_or_path}: no such file, and not a built-in {kind}: {', '.join(shipped)}")
    return path


def read_source(path: Path) -> str:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_FILE_BYTES >> 20} MB for a settings file")
    return read_text(path).replace("\r\n", "\n").replace("\r", "\n")


def parse(text: str, source: object, newest_format: int) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{source}: not valid TOML: {error}") from None
    version = document.get("format")
    if type(version) is not int or version < 1:
        raise InputError(f"{source}: it must start with its version, `format = {newest_format}`")
    if version > newest_format:
        raise InputError(f"{source}: format {version} is newer than this fidox, which reads up to {newest_format}")
    return document


@contextmanager
def explaining(source: object, *prefix: str) -> Iterator[None]:
    """Turn a failed validation into one message that names the file, the key and the cause."""
    try:
        yield
    except ValidationError as failure:
        errors = failure.errors()
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        error = next((each for each in errors if each["type"] == "extra_forbidden"), errors[0])
        parts = [*prefix, *(part for part in error["loc"] if part != "[key]")]
        place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")
        if error["type"] == "extra_forbidden":
            missing = [str(each["loc"][-1]) for each in errors if each["type"] == "missing"]
            near = difflib.get_close_matches(str(error["loc"][-1]), missing, n=1)
            cause = "unknown key" + (f"; did you mean {near[0]}?" if near else "")
        elif error["type"] == "missing":
            cause = "missing"
        elif error["type"] == "value_error":
            cause = error["msg"].removeprefix("Value error, ")
        elif error["type"] == "string_pattern_mismatch":
            cause = f"{error['input']!r:.40} is not allowed here: it must match {error['ctx']['pattern']}"
        else:
            cause = f"{error['msg'][0].lower()}{error['msg'][1:]}, not {error['input']!r:.60}"
        raise InputError(": ".join(filter(None, [str(source), place, cause]))) from None

"""The station's file: where it stands, who answers for its data, and whom it tells."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, StringConstraints, model_validator

from fidox.config._toml import Section, explaining, parse, read_source
from fidox.errors import InputError

__all__ = ["FILE_NAME", "StationFile", "load_site", "write_demo_site", "write_template"]

FILE_NAME = "station.toml"
_FORMAT = 1
_SHIPPED = Path(__file__).parent / "site_files"


def _matching(pattern: str) -> StringConstraints:
    return StringConstraints(strip_whitespace=True, pattern=f"^{pattern}$", max_length=200)


# The headers of the submission formats count lines, so text may not break one.
Line = Annotated[str, _matching(r"[^\p{Cc}\p{Zl}\p{Zp}]+")]
Word = Annotated[str, _matching("[A-Za-z0-9_-]+")]
Port = Annotated[int, Field(ge=1, le=65535)]


class Site(Section):
    name: Line | None = None
    id: Annotated[str, _matching("[A-Za-z0-9-]{1,40}")] | None = None
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    altitude_m: float | None = Field(None, ge=-500, le=9000)
    size_cut: Literal["pm1", "pm25", "pm10"] | None = None


class Contact(Section):
    last_name: Line | None = None
    first_name: Line | None = None
    email: Annotated[str, _matching(r"[^@\s,]+@[^@\s,]+")] | None = None
    organisation: Line | None = None


class Data(Section):
    project: Line | None = None
    terms: Line = "Ask the contact before you use these data."
    revision: int = Field(0, ge=0, le=99)
    revision_note: Line | None = None


class Ebas(Section):
    station_code: Annotated[str, _matching("[A-Z]{2}[0-9]{4}[A-Z]")] | None = None
    lab_code: Annotated[str, _matching("[A-Z]{2}[0-9]{2}[A-Z]")] | None = None
    frameworks: Annotated[list[Word], Field(min_length=1)] | None = None
    instrument_type: Word | None = None
    instrument_name: Word = "fidox"
    level: Literal[1, 2] = 1
    components: dict[str, Word] = {}


class Aqs(Section):
    site_code: Annotated[str, _matching("[0-9A-Z]{2}-[0-9]{3}-[0-9]{4}")] | None = None
    poc: int = Field(1, ge=1, le=99)
    method_code: Annotated[str, _matching("[0-9]{3}")] | None = None
    utc_offset_h: int | None = Field(None, ge=-12, le=14)
    parameters: dict[str, Annotated[str, _matching("[0-9]{5}")]] = {}


class Mqtt(Section):
    host: Annotated[str, _matching(r"[\w.:-]+")]
    topic: Annotated[str, _matching(r"[\w.-]+(/[\w.-]+)*")]
    port: Port | None = None
    tls: bool = True
    ca_file: Line | None = None
    username: Line | None = None
    password_file: Line | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.password_file and not self.username:
            raise ValueError("password_file needs a username")
        if self.ca_file and not self.tls:
            raise ValueError("ca_file needs tls = true")
        return self


class Metrics(Section):
    port: Port
    host: Line = "127.0.0.1"


class StationFile(Section):
    """Every detail may be absent until a format needs it."""

    format: int
    site: Site = Site()
    contact: Contact = Contact()
    data: Data = Data()
    ebas: Ebas = Ebas()
    aqs: Aqs = Aqs()
    mqtt: Mqtt | None = None
    metrics: Metrics | None = None
    _path: Path = PrivateAttr()

    @property
    def path(self) -> Path:
        return self._path

    def need(self, purpose: str, *keys: str) -> dict[str, Any]:
        """The values of keys such as `site.name`, by their last part. All that are missing are named at once."""
        found = {key: getattr(getattr(self, key.split(".")[0]), key.split(".")[1]) for key in keys}
        if missing := [key for key, value in found.items() if value is None]:
            absent = "" if self.path.exists() else " (there is no such file; `fidox init` writes a template)"
            raise InputError(f"{self.path}: {purpose} needs {', '.join(missing)}{absent}")
        return {key.split(".")[1]: value for key, value in found.items()}


def load_site(folder: Path, path: Path | None = None) -> StationFile:
    """The file at `path`, or else the data folder's own, which may be absent."""
    source = path or folder / FILE_NAME
    if path and not path.is_file():
        raise InputError(f"{path}: no such file")
    document = parse(read_source(source), source, _FORMAT) if source.exists() else {"format": _FORMAT}
    with explaining(source):
        station = StationFile.model_validate(document)
    station._path = source
    return station


def write_template(folder: Path) -> Path | None:
    """Write a file to fill in, unless the folder has one."""
    return _copy("template", folder)


def write_demo_site(folder: Path) -> Path | None:
    """Write placeholders for every detail, unless the folder has a station's file."""
    return _copy("demo", folder)


def _copy(name: str, folder: Path) -> Path | None:
    path = folder / FILE_NAME
    if path.exists():
        return None
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes((_SHIPPED / f"{name}.toml").read_bytes())
    return path

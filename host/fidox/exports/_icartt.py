"""ICARTT 2.0, format 1001: a file for each UTC day."""

import unicodedata
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path
from typing import Any

from fidox.config.site import StationFile
from fidox.exports._quantities import BELOW, PPB, PPMC, QUALITIES, RATIO, UG_M3, Period, Quantity
from fidox.exports._series import EMULATED, UNCERTAINTY, Series, moment
from fidox.formats._files import replacing

_MISSING, _UNDER, _OVER = "-9999", "-8888", "-7777"
_OVER_RANGE = {"over_range", "adc_saturated", "above_linear_range"}
_UNITS = {UG_M3: "ugC m-3", RATIO: "none", PPMC: "ppmC", PPB: "ppbv"}
# ICARTT allows 31 characters, and the longest suffix takes 5.
_LONGEST_NAME = 26
_DAY_S = 86_400


def write(series: Series, station: StationFile, folder: Path, note: Callable[[str], None]) -> list[Path]:
    keys = [f"site.{key}" for key in ("name", "id", "latitude", "longitude", "altitude_m")]
    keys += [f"contact.{key}" for key in ("last_name", "first_name", "email", "organisation")]
    keys += ["site.size_cut"] * (series.analysis == "aerosol") + ["data.revision_note"] * bool(station.data.revision)
    details = station.need("ICARTT", *keys, "data.project")
    names, paths = series.identifiers(_LONGEST_NAME), []
    data_id = f"FIDOX-{series.analysis.upper()}" + "-EMULATED" * series.emulated
    for day, periods in groupby(series.samples(), lambda period: period.start_s // _DAY_S):
        date = moment(day * _DAY_S)
        lines = _header(series, station, details, names, date)
        lines += [", ".join(_cells(period, series.quantities, day * _DAY_S)) for period in periods]
        paths.append(folder / f"{data_id}_{details['id']}_{date:%Y%m%d}_R{station.data.revision}.ict")
        with replacing(paths[-1]) as scratch:
            scratch.write_bytes(_ascii("\n".join(lines) + "\n"))
    return paths


def _ascii(text: str) -> bytes:
    """ICARTT is ASCII. Accents are dropped, and a letter with no plain form shows as a question mark."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return plain.encode("ascii", "replace")


def _cells(period: Period, quantities: list[Quantity], midnight_s: int) -> Iterator[str]:
    start_s, end_s = period.start_s - midnight_s, period.end_s - midnight_s
    yield from (str(start_s), str(end_s), f"{(start_s + end_s) / 2:.1f}")
    for quantity in quantities:
        reading = period[quantity]
        value, u, limit = (_MISSING if x is None else f"{x:.6g}" for x in (reading.value, reading.u, reading.limit))
        failures = set(reading.flags) if QUALITIES[reading.quality] == "invalid" else set()
        if BELOW in reading.flags:
            value, u = _UNDER, _MISSING
        elif failures and failures <= _OVER_RANGE and quantity.name in ("oc_ug_m3", "thc_ppmc"):
            # The flag is the whole run's, so only a total is sure to be the one that is too large.
            value = _OVER
        yield from (value, u, str(reading.quality), *[limit] * bool(quantity.limit_column))


def _header(
    series: Series, station: StationFile, details: dict[str, Any], names: dict[Quantity, str], date: datetime
) -> list[str]:
    columns = [("Time_Stop", "seconds", "end of sampling"), ("Time_Mid", "seconds", "middle of sampling")]
    limits = {}
    for quantity, name in names.items():
        unit = _UNITS[quantity.unit]
        columns += [(name, unit, quantity.title.replace(",", "-")), (f"{name}_u", unit, f"{UNCERTAINTY} of {name}")]
        columns.append((f"{name}_flag", "none", f"quality of {name}"))
        if quantity.limit_column:
            limits[name] = f"{name}_lod"
            columns.append((limits[name], unit, f"detection limit of {name}"))
    short_names, revision = [name for name, _, _ in columns], f"R{station.data.revision}"
    person = f"{details['last_name']}, {details['first_name']}"
    inlet = f"; {details['size_cut']} inlet" if "size_cut" in details else ""
    comments = [
        f"PI_CONTACT_INFO: {details['email']}",
        "PLATFORM: Ground site",
        "LOCATION: {name}; latitude {latitude} N; longitude {longitude} E; {altitude_m} m".format(**details),
        "ASSOCIATED_DATA: N/A",
        f"INSTRUMENT_INFO: {series.instrument}{inlet}",
        "DATA_INFO: Values that are not valid are missing. The _flag columns hold "
        + "; ".join(f"{number} {quality}" for number, quality in enumerate(QUALITIES)),
        f"UNCERTAINTY: The _u columns hold each value's {UNCERTAINTY}.",
        f"ULOD_FLAG: {_OVER}",
        "ULOD_VALUE: N/A",
        f"LLOD_FLAG: {_UNDER}",
        "LLOD_VALUE: " + ", ".join(limits.get(name, "N/A") for name in short_names),
        f"DM_CONTACT_INFO: {person}; {details['email']}",
        f"PROJECT_INFO: {details['project']}",
        f"STIPULATIONS_ON_USE: {station.data.terms}",
        f"OTHER_COMMENTS: {EMULATED if series.emulated else 'N/A'}",
        f"REVISION: {revision}",
        f"{revision}: {station.data.revision_note or 'First release.'}",
        ", ".join(["Time_Start", *short_names]),
    ]
    special = [EMULATED] * series.emulated
    lines = [
        person,
        details["organisation"],
        series.instrument,
        details["project"],
        "1, 1",
        f"{date:%Y, %m, %d}, {max(date, datetime.now(UTC)):%Y, %m, %d}",
        "0",
        "Time_Start, seconds, Time_Start, start of sampling from 00:00 UTC",
        str(len(columns)),
        ", ".join(["1"] * len(columns)),
        ", ".join([_MISSING] * len(columns)),
        *(f"{name}, {unit}, {name}, {title}" for name, unit, title in columns),
        str(len(special)),
        *special,
        str(len(comments)),
        *comments,
    ]
    return [f"{len(lines) + 1}, 1001, V02_2016", *lines]

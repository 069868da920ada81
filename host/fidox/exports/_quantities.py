"""What each method reports about the air, and one cycle's results in those terms."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from fidox.flags import is_valid
from fidox.store.records import CLOCK_STEPPED, Result

BELOW = "below_detection"
QUALITIES = ("good", "caution", BELOW, "invalid", "missing")
UG_M3, RATIO, PPMC, PPB = "ug C m-3", "1", "ppmC", "ppb"

_RATIO_FLAGS = {"o_to_c_uncertain", "o_to_c_out_of_range", "no_reference"}


@dataclass(frozen=True)
class Quantity:
    """`name` is the csv's column, or a compound."""

    name: str
    unit: str
    title: str
    limit_column: str = ""

    @property
    def identifier(self) -> str:
        """A name that both NetCDF and ICARTT allow."""
        if self.unit != PPB:
            return self.name
        return "ppb_" + re.sub("[^A-Za-z0-9]+", "_", self.name).strip("_")


_FIXED = (
    Quantity("oc_ug_m3", UG_M3, "organic carbon in aerosol at 25 C and 101.325 kPa", "oc_detection_limit_ug_m3"),
    Quantity("o_to_c", RATIO, "atomic ratio of oxygen to carbon in organic aerosol"),
    Quantity("om_to_oc", RATIO, "ratio of organic mass to organic carbon"),
    Quantity("ch4_ppmc", PPMC, "methane", "detection_limit_ppmc"),
    Quantity("nmhc_ppmc", PPMC, "non-methane hydrocarbons as propane carbon", "detection_limit_ppmc"),
    Quantity("thc_ppmc", PPMC, "total hydrocarbons as carbon"),
)


@dataclass(frozen=True)
class Reading:
    """A value that is not valid has been taken out; its flags say why."""

    flags: tuple[str, ...]
    value: float | None = None
    u: float | None = None
    limit: float | None = None

    @property
    def quality(self) -> int:
        """An index into QUALITIES."""
        if not is_valid(self.flags):
            return QUALITIES.index("invalid")
        if self.value is None:
            return QUALITIES.index("missing")
        return QUALITIES.index(BELOW if BELOW in self.flags else "caution" if self.flags else "good")


@dataclass(frozen=True)
class Period:
    """A cycle, in whole seconds from 1970. Only `air`, sampled at the site, has readings."""

    kind: str
    start_s: int
    end_s: int
    readings: dict[Quantity, Reading]
    failures: tuple[str, ...] = ()

    @property
    def misdated(self) -> bool:
        return any(CLOCK_STEPPED in reading.flags for reading in self.readings.values())

    def __getitem__(self, quantity: Quantity) -> Reading:
        return self.readings.get(quantity) or Reading(self.failures)


def period_of(results: Sequence[Result]) -> Period:
    """`results` are those of one cycle."""
    first = results[0]
    start_s, end_s = round(first.start_utc_ms / 1000), round(first.end_utc_ms / 1000)
    if first.kind != "sample":
        return Period(first.kind, start_s, end_s, {})
    if first.values.get("stream", "air") != "air":
        return Period("bag", start_s, end_s, {})
    readings: dict[Quantity, Reading] = {}
    for result in results:
        for quantity, reading in _readings(result):
            # Of two peaks with one name, nothing says which is the compound.
            readings[quantity] = Reading(reading.flags) if quantity in readings else reading
    shared = (flag for flag in first.flags if all(flag in each.flags for each in results))
    return Period("air", start_s, end_s, readings, tuple(flag for flag in shared if not is_valid([flag])))


def _readings(result: Result) -> Iterator[tuple[Quantity, Reading]]:
    values = result.values
    # These speak of one value alone, so each quantity gets its own.
    general = tuple(flag for flag in result.flags if flag != BELOW and flag not in _RATIO_FLAGS)

    def read(quantity: Quantity, column: str, own: Sequence[str]) -> tuple[Quantity, Reading]:
        value, limit = values[column], values.get(quantity.limit_column)
        flags = general + tuple(flag for flag in own if flag in _RATIO_FLAGS and quantity.unit == RATIO)
        if value is None or not is_valid(flags):
            return quantity, Reading(flags)
        below = BELOW in own if limit is None else value < limit
        return quantity, Reading(flags + (BELOW,) * below, value, values.get(f"{column}_u"), limit)

    if "rt_s" in values:  # A peak, whose O/C is its compound's and not the air's.
        if values.get("ppb") is not None:
            yield read(Quantity(values["compound"], PPB, values["compound"]), "ppb", result.flags)
        return
    for quantity in _FIXED:
        if quantity.name in values:
            yield read(quantity, quantity.name, [flag for flag in result.flags if flag != BELOW])
    step = 1
    while f"oc_step{step}_ug_m3" in values:
        own = [*(values.get(f"flags_step{step}") or "").split(), *{"no_reference"}.intersection(result.flags)]
        for total, name in zip(_FIXED, (f"oc_step{step}_ug_m3", f"o_to_c_step{step}"), strict=False):
            yield read(replace(total, name=name, title=f"{total.title} (step {step})", limit_column=""), name, own)
        step += 1

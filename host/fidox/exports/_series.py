"""The site's air over time, which all the submission formats write. It is read from the store as it is needed."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby

from fidox import __version__
from fidox.config.method import parse_method
from fidox.errors import InputError
from fidox.exports._quantities import Period, Quantity, period_of
from fidox.store import Store
from fidox.store.records import Result, utc_text

EMULATED = "EMULATED DATA: made by the fidox emulator and not measured in real air."
UNCERTAINTY = "standard uncertainty (k = 1)"

_INSTRUMENTS = {
    "aerosol": "thermal desorption with a flame ionization detector and a CO2 analyser",
    "pdfid": "cryogenic preconcentration with flame ionization detection",
    "gc": "gas chromatography with flame ionization detection",
}


def moment(utc_s: int) -> datetime:
    return datetime.fromtimestamp(utc_s, UTC)


class Series:
    """Iterates over every cycle, in order and without overlap. All are of one method, and emulated or not."""

    def __init__(self, store: Store, start_utc_ms: int, end_utc_ms: int) -> None:
        self._store, self._range = store, (start_utc_ms, end_utc_ms)
        self.left_out: Counter[str] = Counter()
        origins = self._origins()
        if len(origins) > 1:
            spans = (
                f"{'emulated' if emulated else 'measured'} {analysis} results from {utc_text(utc_ms)}"
                for (analysis, emulated), utc_ms in origins.items()
            )
            raise InputError(f"{store.folder}: one file cannot hold {' and '.join(spans)}; choose with --from and --to")
        found: dict[Quantity, None] = {}
        self.sample_count = 0
        for period in self:
            found |= dict.fromkeys(period.readings)
            self.sample_count += period.kind == "air"
            if period.kind == "bag":
                self.left_out["bag samples"] += 1
        if not found:
            raise InputError(f"{store.folder}: there is no analysed sample of the site's air in this period")
        self.quantities = list(found)
        self.analysis, self.emulated = next(iter(origins))
        self.instrument = f"fidox {__version__}: {_INSTRUMENTS.get(self.analysis, self.analysis)}"

    def samples(self) -> Iterator[Period]:
        return (period for period in self if period.kind == "air")

    def __iter__(self) -> Iterator[Period]:
        held, overlapping = None, 0
        for _, results in groupby(self._results(), lambda result: result.cycle):
            period = period_of(list(results))
            if period.end_s <= period.start_s:
                continue
            if held is None or held.end_s <= period.start_s:
                if held:
                    yield held
                held = period
            elif not held.readings:
                held = period
            elif period.readings and (held.misdated or period.misdated):
                overlapping += 1
            elif period.readings:
                raise InputError(
                    f"{self._store.folder}: two samples overlap at {utc_text(1000 * period.start_s)}, so the clock"
                    " was set back; export the periods before and after with --from and --to"
                )
        if held:
            yield held
        if overlapping:
            self.left_out["samples that overlap another since the clock was set back"] = overlapping

    def identifiers(self, longest: int) -> dict[Quantity, str]:
        """A distinct variable name for each quantity."""
        names: dict[Quantity, str] = {}
        for number, quantity in enumerate(self.quantities):
            name = quantity.identifier[:longest]
            names[quantity] = f"{name[: longest - 4]}_{number:03}" if name in names.values() else name
        return names

    def _results(self) -> Iterator[Result]:
        return self._store.results.between(*self._range)

    def _origins(self) -> dict[tuple[str, bool], int]:
        """When each analysis, emulated or not, first appears. Also counts the peaks that have no amount."""
        cycles, analyses = self._store.cycles, dict[int | None, str]()
        for method in cycles.method_ids():
            analysis = parse_method(cycles.method(method)[0], f"{self._store.path}, method {method}").file.analysis
            analyses |= dict.fromkeys(cycles.ids_of_method(method), analysis)
        origins: dict[tuple[str, bool], int] = {}
        for result in self._results():
            origins.setdefault((analyses[result.cycle], result.emulated), result.start_utc_ms)
            if result.kind == "sample" and "rt_s" in result.values and result.values.get("ppb") is None:
                self.left_out["peaks with no name or amount"] += 1
        return origins

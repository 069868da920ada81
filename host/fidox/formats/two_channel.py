"""An FID trace and a CO2 trace, from one file or from two."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fidox.core.trace import Trace
from fidox.errors import InputError
from fidox.formats._files import PathLike
from fidox.formats._names import key, listed, matching, shown
from fidox.formats.traces import Recording, read_traces

__all__ = ["TwoChannels", "read_two_channels"]

# The LI-7000's cell B holds the sample.
_CLUES = {"fid": ("fid|flame",), "co2": ("^co2b", "co2|carbondioxide|ndir")}
_UNITS = {"fid": "[fpn]a|[um]?v", "co2": "ppmv?|umm|umolmol"}


@dataclass(frozen=True, eq=False)
class TwoChannels:
    fid: Trace
    co2: Trace
    """On its own file's clock."""
    co2_starts_s: float | None
    """When the CO2 file's time 0 falls on the FID's axis, by the dates of two files."""
    notes: tuple[str, ...]


def read_two_channels(
    path: PathLike,
    co2_path: PathLike | None = None,
    *,
    fid_channel: str | None = None,
    co2_channel: str | None = None,
    time_unit: str | None = None,
    rate_hz: float | None = None,
    co2_time_unit: str | None = None,
    co2_rate_hz: float | None = None,
) -> TwoChannels:
    """Channels are told by name, then by unit, then by position, unless they are named or numbered (from 1)."""
    first = read_traces(path, time_unit=time_unit, rate_hz=rate_hz)
    notes = [f"{path}: {text}" for text in first.notes]
    if co2_path is not None:
        second = read_traces(co2_path, time_unit=co2_time_unit, rate_hz=co2_rate_hz)
        notes += [f"{co2_path}: " + re.sub("--(?=time-unit|rate-hz)", "--co2-", text) for text in second.notes]
        fid = _choose(path, first, "fid", fid_channel, notes)
        co2 = _choose(co2_path, second, "co2", co2_channel, notes)
        return TwoChannels(fid, co2, second.seconds_after(first), tuple(notes))
    if len(first.traces) < 2:
        raise InputError(
            f"{path}: holds only the signal {shown(first.traces[0].name)}; give a file with the columns "
            "time_s, fid_pA and co2_ppm, or the FID file and then the CO2 log"
        )
    fid = _choose(path, first, "fid", fid_channel, notes, _recognised(path, first.traces, "co2", co2_channel))
    co2 = _choose(path, first, "co2", co2_channel, notes, [fid])
    if fid is co2:
        raise InputError(f"{path}: the channel {shown(fid.name)} cannot be both the FID and CO2")
    return TwoChannels(fid, co2, None, tuple(notes))


def _recognised(path: PathLike, traces: Sequence[Trace], kind: str, wanted: str | None) -> list[Trace]:
    names = [trace.name for trace in traces]
    if wanted is None:
        clues = [*((clue, "name") for clue in _CLUES[kind]), (f"^({_UNITS[kind]})$", "unit")]
        hits = ([trace for trace in traces if re.search(clue, key(getattr(trace, part)))] for clue, part in clues)
        return next(filter(None, hits), [])
    numbered = {str(number): [name] for number, name in enumerate(names, 1)}
    found = matching(names, wanted) or numbered.get(wanted, [])
    if len(found) != 1:
        raise InputError(
            f"{path}: --{kind}-channel {shown(wanted)} is not the name or number of one of {listed(names)}"
        )
    return [traces[names.index(found[0])]]


def _choose(
    path: PathLike, recording: Recording, kind: str, wanted: str | None, notes: list[str], taken: Sequence[Trace] = ()
) -> Trace:
    traces = recording.traces
    found = _recognised(path, traces, kind, wanted)
    if len(found) == 1:
        return found[0]
    other = _recognised(path, traces, "co2" if kind == "fid" else "fid", None)
    candidates = found or [trace for trace in traces if trace not in (*taken, *other)]
    if not candidates or (not found and len(traces) > 2):
        names = listed([trace.name for trace in traces])
        raise InputError(f"{path}: found no {kind.upper()} signal among {names}; name it with --{kind}-channel")
    if len(traces) > 1:
        notes.append(f"{path}: took {shown(candidates[0].name)} for {kind.upper()}; set it with --{kind}-channel")
    return candidates[0]

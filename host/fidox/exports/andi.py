"""One channel of a stored cycle, as an ANDI chromatogram."""

from pathlib import Path

from fidox.errors import InputError
from fidox.exports.common.request import Request
from fidox.exports.common.series import moment
from fidox.formats.traces import write_andi

SUFFIX = ".cdf"
ONE_TRACE = True


def write(request: Request) -> list[Path]:
    store, cycle_id = request.store, request.cycle
    if cycle_id is None:
        cycle_id = max((each.cycle or 0 for each in request.results() if each.kind == "sample"), default=0)
        if not cycle_id:
            raise InputError(f"{store.folder}: there is no sample to export; name another cycle with --cycle")
    newest = store.cycles.newest().id
    if not 1 <= cycle_id <= newest:
        raise InputError(f"{store.folder}: there is no cycle {cycle_id}; they run from 1 to {newest}")
    cycle = store.cycles.get(cycle_id)
    if cycle.start_ms is None or cycle.end_ms is None:
        raise InputError(f"{store.folder}: cycle {cycle_id} has not run to an end")
    boot, channel = store.raw.boot(cycle.boot), request.channel or "fid_pa"
    known = [each["name"] for each in boot.description["channels"]]
    if channel not in known:
        raise InputError(f"--channel {channel} is not one of {', '.join(known)}")
    trace = store.raw.traces(boot, cycle.start_ms, cycle.end_ms, [channel])[channel]
    started = moment(store.timebase.utc_ms(boot.id, cycle.start_ms) // 1000)
    name = f"{'EMULATED ' if boot.emulated else ''}{cycle.kind}, cycle {cycle_id}"
    for text in write_andi(request.path, trace, started=started, sample_name=name):
        request.note(text.partition(";")[0])  # The rest advises an option of `fidox convert`.
    return [request.path]

"""What the daily report of this method adds: its working, its flows and its chromatograms."""

from collections.abc import Sequence

from fidox.methods.common.cycle_data import load_cycle
from fidox.methods.common.extras import Table, TraceFigures, time_of_day
from fidox.methods.pdfid.analysis import FLOWS, PdfidAnalysis
from fidox.methods.pdfid.state import State
from fidox.store import Store
from fidox.store.records import Result

_WORKING = """stream ch4_trap_area_pa_s nmhc_area_pa_s ch4_sieve_area_pa_s multiplier ch4_observed_ppmc
    ch4_corrected_ppmc held_h ch4_rpd_percent nmhc_rpd_percent"""


def sections(store: Store, analysis: PdfidAnalysis, results: Sequence[Result]) -> list[Table | TraceFigures]:
    runs = [each for each in results if "trap_c" in each.values]
    ledger = State.first_of(reversed(runs)).ledger
    curves = [(peak, curve.zero_area, curve.ppmc_per_area) for peak, curve in ledger.curves.items()]
    figures = []
    for run in {each.id if each.values["sample_id"] else each.values["stream"]: each for each in runs}.values():
        data = load_cycle(store, store.cycles.get(run.cycle or 0), analysis.method)
        caption = f"{time_of_day(run)} {run.kind}: {run.values['sample_id'] or run.values['stream']}"
        figures.append((caption, analysis.figure(data, run)))
    return [
        _table("Areas and working", _WORKING.split(), runs),
        _table("Flow and trap log", [*FLOWS, "trap_c", "trap_hot_c"], runs),
        Table("Calibration curves", ("Peak", "Area at zero", "ppmC per area"), curves),
        TraceFigures("Chromatograms", "Every bag and duplicate, and the last run of each other stream.", figures),
    ]


def _table(heading: str, columns: list[str], runs: list[Result]) -> Table:
    return Table(heading, ["Start", *columns], [[time_of_day(run), *map(run.values.get, columns)] for run in runs])

"""Control charts and what is due, from a store's results, for any method."""

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

from fidox.config.method import Method
from fidox.core.control_chart import BASELINE_DAYS, ControlChart
from fidox.flags import is_valid
from fidox.methods.common.stored import CheckDetail, StoredChart
from fidox.store.records import Result

_VERDICTS = {"out_of_control", "standards_disagree", "methane_off", "day_void"}


@dataclass(frozen=True)
class Chart:
    title: str
    chart: ControlChart
    # Time, value, and whether it was in control.
    points: list[tuple[int, float, bool]]

    @property
    def note(self) -> str:
        days = len(self.chart.baseline)
        limits = f"provisional: {days} of {BASELINE_DAYS} days" if self.chart.provisional else "established"
        return f"{'in control' if self.points[-1][2] else 'OUT OF CONTROL'}; limits {limits}"


@dataclass(frozen=True)
class Overview:
    charts: list[Chart]
    due_utc_ms: dict[str, int]


def chart_of(
    title: str, results: Iterable[Result], name: str, expected: float | None = None, kept: ControlChart | None = None
) -> Chart:
    """Chart one value over results given oldest first. Runs that the instrument spoilt stay out.

    The chart that the station has `kept` gives the limits once they are established, so recent results will do.
    """
    chart = ControlChart(expected, deepcopy(kept.baseline) if kept and not kept.provisional else [])
    times = [(each.start_utc_ms, each.values[name]) for each in results if _sound(each, name)]
    return Chart(title, chart, [(utc_ms, value, chart.add(utc_ms, value)) for utc_ms, value in times])


def scheduled_overview(method: Method, results: Sequence[Result], titles: Mapping[str, str]) -> Overview:
    """For a method whose checks run by its schedule. `titles` gives each chart's title by the value's name."""
    charts = []
    for name, title in titles.items():
        kept = next(filter(None, (_kept_chart(each, name) for each in results[::-1])), None)
        charts.append(chart_of(title, results, name, kept=kept))
    last_ms = {result.kind: result.start_utc_ms for result in results if result.valid}
    kinds = {name: method.file.cycles[name].kind for name in method.file.schedule.every_h}
    due = {
        name: last_ms[kind] + round(3.6e6 * method.file.schedule.every_h[name])
        for name, kind in kinds.items()
        if kind in last_ms
    }
    return Overview([chart for chart in charts if chart.points], due)


def charted(earlier: Iterable[Result], result: Result, name: str) -> Result:
    """The check, flagged if it is out of control. It carries the chart, so that the next need not read them all."""
    chart, since = ControlChart(), []
    for each in earlier:
        if kept := _kept_chart(each, name):
            chart = kept
            break
        since.append(each)
    if not _sound(result, name):
        return result
    for each in since[::-1]:
        if _sound(each, name):
            chart.add(each.start_utc_ms, each.values[name])
    value = result.values[name]
    off_centre = abs(value / chart.limits(value).centre - 1)
    flags = result.flags if chart.add(result.start_utc_ms, value) else (*result.flags, "drift")
    detail = CheckDetail(chart=StoredChart.of(chart), off_centre=off_centre)
    return replace(result, flags=flags, detail=result.detail | detail.stored())


def _kept_chart(check: Result, name: str) -> ControlChart | None:
    stored = CheckDetail.read(check.detail).chart if _sound(check, name) else None
    return stored.restored() if stored else None


def _sound(result: Result, name: str) -> bool:
    return result.values.get(name) is not None and is_valid({*result.flags} - _VERDICTS)

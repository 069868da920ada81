"""What the quality page shows."""

from itertools import islice
from typing import Any

from fidox.console.traces import result_line
from fidox.methods.common.description import stored_description
from fidox.methods.common.quality import Chart, chart_of
from fidox.results.audit import audit_log, event_log
from fidox.results.capture import data_capture
from fidox.results.checks import Summaries, checks, overview
from fidox.store import Store

_ROWS = 100
_CHART_POINTS = 400
_BLANKS_SHOWN = 60
# A check waits for the running cycle to end.
_GRACE_MS = 3_600_000


def quality_view(store: Store, now_utc_ms: int) -> dict[str, Any]:
    found, summary = overview(store), Summaries(store)
    blanks = list(islice(store.results.of_kind("blank"), _BLANKS_SHOWN))[::-1]
    methods = [stored_description(store, method_id) for method_id in store.cycles.method_ids()]
    titles = {column: title for method in methods for column, title in method.blank_charts.items()}
    blank_charts = (chart_of(title, blanks, name) for name, title in titles.items())
    return {
        "capture": data_capture(store, now_utc_ms),
        "due": [
            {"name": name, "due_utc_ms": due_ms, "overdue": due_ms + _GRACE_MS < now_utc_ms}
            for name, due_ms in sorted(found.due_utc_ms.items(), key=lambda item: item[1])
        ],
        "charts": [*map(_control_chart, found.charts), *(_points(chart) for chart in blank_charts if chart.points)],
        "calibrations": [result_line(each, summary) for each in islice(checks(store), _ROWS)],
        "events": event_log(store, _ROWS),
        "audit": audit_log(store, _ROWS),
    }


def _points(chart: Chart) -> dict[str, Any]:
    times_ms, values, _ = zip(*sorted(chart.points[-_CHART_POINTS:]), strict=True)
    return {"title": chart.title, "time_s": [at // 1000 for at in times_ms], "values": values}


def _control_chart(chart: Chart) -> dict[str, Any]:
    limits = chart.chart.limits(chart.points[0][1])
    return _points(chart) | {
        "note": chart.note,
        "out": [not in_control for *_, in_control in sorted(chart.points[-_CHART_POINTS:])],
        "limits": {"centre": limits.centre, "warning": limits.warning, "control": limits.control},
    }

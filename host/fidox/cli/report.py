"""A day's printable report. Every piece of text is escaped, and the figures are images inside the file."""

import base64
from collections.abc import Iterable, Sequence
from html import escape

from fidox.flags import meaning
from fidox.methods.common.analysis import Analysis
from fidox.methods.common.description import describe
from fidox.methods.common.extras import Table, TraceFigures, time_of_day
from fidox.methods.common.quality import Overview
from fidox.plots.quality import chart_svg, traces_svg
from fidox.store import Store
from fidox.store.records import utc_text

DAY_MS = 86_400_000

_STYLE = """body{font:13px system-ui,sans-serif;max-width:62rem;margin:1rem auto}
table{border-collapse:collapse;width:100%}
th,td{border-bottom:1px solid #ccc;padding:2px 6px;text-align:left;vertical-align:top}
figure{display:inline-block;width:48%;margin:4px;break-inside:avoid}img{width:100%}tr{break-inside:avoid}"""


def daily_report(store: Store, analysis: Analysis, overview: Overview, start_ms: int) -> str:
    results = list(store.results.between(start_ms, start_ms + DAY_MS))
    title = f"{analysis.method.file.name}: daily report for {utc_text(start_ms)[:10]} (UTC)"
    emulated = any(result.emulated for result in results)
    warning = "<p><strong>Emulated data: no real instrument.</strong></p>"
    runs = [
        (time_of_day(each), each.kind, analysis.summary(each), " ".join(each.flags), "yes" if each.valid else "NO")
        for each in results
    ]
    entries = [entry for entry in store.journal.entries() if entry.utc_ms >= start_ms][::-1]
    parts = [
        f"<!doctype html><meta charset=utf-8><title>{escape(title)}</title><style>{_STYLE}</style>",
        f"<h1>{escape(title)}</h1>{warning if emulated else ''}",
        f"<p>{len(results)} results, of which {sum(not each.valid for each in results)} are not valid.</p>",
        _table("Flags raised", ("Flag", "Meaning"), sorted({(f, meaning(f)) for each in results for f in each.flags})),
        _table("Due", ("Check", "Due (UTC)"), [(name, utc_text(ms)) for name, ms in overview.due_utc_ms.items()]),
        "<h2>Control charts</h2><p>Dotted lines are warning limits, and dashed ones control limits.</p>",
        *(_figure(f"{chart.title}: {chart.note}", chart_svg(chart)) for chart in overview.charts),
        _table("Runs", ("Start", "Kind", "Result", "Flags", "Valid"), runs),
        _table(
            "Audit trail, from this day on",
            ("UTC", "Who", "What", "Detail"),
            [
                (utc_text(e.utc_ms), e.author, e.topic, ", ".join(f"{k}: {v}" for k, v in e.shown.items()))
                for e in entries
            ],
        ),
    ]
    if sections := describe(analysis.method.file.analysis).report_sections():
        parts += map(_section, sections(store, analysis, results))
    return "\n".join([*parts, "<p>Reviewed by ____________________ on ____________</p>"])


def _section(section: Table | TraceFigures) -> str:
    if isinstance(section, Table):
        return _table(section.heading, section.columns, section.rows)
    figures = (_figure(caption, traces_svg(traces)) for caption, traces in section.figures)
    return "\n".join([f"<h2>{escape(section.heading)}</h2><p>{escape(section.note)}</p>", *figures])


def _table(heading: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        texts = ("" if cell is None else f"{cell:.5g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    head = line("th", [name.replace("_", " ") for name in columns])
    return f"<h2>{escape(heading)}</h2>" + (f"<table><thead>{head}</thead>{body}</table>" if body else "<p>None.</p>")


def _figure(caption: str, svg: bytes) -> str:
    image = f'<img alt="{escape(caption)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
    return f"<figure><figcaption>{escape(caption)}</figcaption>{image}</figure>"

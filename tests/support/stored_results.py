"""Stores with results that a test chooses, and no raw data."""

from datetime import UTC, datetime

from fidox.config.method import load_method
from fidox.config.site import write_demo_site
from fidox.methods.common.analysis import analysis_for
from fidox.store import Store
from fidox.store.records import Result


class Filler:
    def __init__(self, folder, store=None):
        self.folder = folder
        self.store = store or Store(folder, station=True)
        self.store.database.execute("PRAGMA synchronous = OFF")
        self.use("aerosol")
        write_demo_site(folder)

    def use(self, method):
        analysis = analysis_for(load_method(method))
        self.method = self.store.cycles.add_method(analysis.method.text, analysis.resolved_settings())

    def add(self, start, *rows, kind="sample", minutes=15, emulated=True):
        """A cycle. Each row is its values, with any `flags` among them."""
        start_ms = round(datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp() * 1000)
        cycle = self.store.cycles.plan(1, self.method, kind, kind, {"id": 1}, {}, 0)
        results = []
        for row in rows or [{}]:
            values = dict(row)
            flags = tuple(values.pop("flags", "").split())
            results.append(Result(kind, start_ms, start_ms + minutes * 60_000, values, flags, emulated=emulated))
        self.store.results.add(cycle, self.method, results)

    def edit_site(self, old, new):
        path = self.folder / "station.toml"
        assert old in path.read_text(encoding="utf-8")
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def oc(value, flags="", **more):
    values = {"oc_ug_m3": value, "oc_ug_m3_u": 0.125, "oc_detection_limit_ug_m3": 0.25}
    return values | {"o_to_c": 0.5 if value > 0.25 else None, "o_to_c_u": 0.08, "flags": flags} | more


def gases(methane, nmhc, flags="", stream="air"):
    values = {"ch4_ppmc": methane, "ch4_ppmc_u": 0.02, "nmhc_ppmc": nmhc, "nmhc_ppmc_u": 0.01}
    return values | {"detection_limit_ppmc": 0.1, "stream": stream, "flags": flags}


def peak(compound, ppb, flags=""):
    values = {"compound": compound, "ppb": ppb, "ppb_u": ppb and ppb / 10, "rt_s": 100.0}
    return values | {"o_to_c": 0.0, "o_to_c_u": 0.05, "flags": flags}

"""Stored JSON outlives the code that wrote it."""

import importlib
import json
import math
import re
import subprocess
import sys
from dataclasses import is_dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import ClassVar, get_args

import pytest

import fidox
import release_probe as probe
from fidox.config.method import load_method
from fidox.errors import InputError
from fidox.methods.aerosol.stored import AerosolDetail, StoredAreas, StoredTransfer
from fidox.methods.common import analysis as analyses
from fidox.methods.common.description import describe
from fidox.methods.common.stored import CheckDetail, StoredChart
from fidox.methods.gc.stored import StandardDetail, StoredAlkaneRun, stored_standard
from fidox.methods.pdfid.state import State
from fidox.results.audit import audit_log
from fidox.store import Store
from fidox.store.models import Stored, StoredPart

HOST = Path(fidox.__file__).parent


class Leak(Stored):
    """Version 1 had `rate` in mL/s, and version 2 `ml_s`."""

    label = "leak"
    upgrades: ClassVar = (lambda old: {"ml_s": old["rate"]}, lambda old: {"sccm": 60 * old["ml_s"]})

    sccm: float


@pytest.mark.parametrize("stored", [{"rate": 2}, {"ml_s": 2, "leak:version": 2}, {"sccm": 120, "leak:version": 3}])
def test_each_version_is_upgraded_to_the_newest(stored):
    assert Leak.read(stored | {"unknown": 1}).stored() == {"sccm": 120, "leak:version": 3}


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        ({"sccm": 1, "leak:version": 4}, "'leak' has version 4, and this fidox reads up to 3: upgrade fidox"),
        ({"sccm": 1, "leak:version": "3"}, "'leak' is damaged: its version"),
        ({"leak:version": 3}, "'leak' is damaged: sccm: missing"),
    ],
)
def test_a_newer_or_damaged_record_is_refused(stored, message):
    with pytest.raises(InputError, match=message):
        Leak.read(stored)


def test_models_that_share_a_detail_keep_their_own_versions():
    detail = json.loads(json.dumps(Leak(sccm=1).stored() | CheckDetail(step=math.nan).stored()))
    assert list(detail) == ["sccm", "leak:version", "step"]
    assert (Leak.read(detail).sccm, math.isnan(CheckDetail.read(detail).step)) == (1, True)


def test_the_log_shows_no_version(tmp_path):
    with Store(tmp_path, station=True) as store:
        store.journal.record(0, "tester", Leak(sccm=1))
        assert (store.journal.newest(Leak).sccm, audit_log(store, 1)[0]["detail"]) == (1, "sccm 1.0")


def test_stored_settings_have_a_version_too(tmp_path, monkeypatch):
    analysis = analyses.analysis_for(load_method("gc"))
    text, settings = analysis.method.text, analysis.resolved_settings()
    with Store(tmp_path, station=True) as store:
        newer = store.cycles.add_method(text, settings | {"settings:version": 2, "unknown": 1})
        with pytest.raises(InputError, match="'settings' has version 2"):
            analyses.stored_analysis(store, newer)
        upgrading = replace(describe("gc"), settings_upgrades=[lambda old: old | {"index_u": old["index_sd"]}])
        monkeypatch.setattr(analyses, "describe", lambda _: upgrading)
        older = store.cycles.add_method(text, settings | {"index_sd": 7})
        assert analyses.stored_analysis(store, older).settings.index_u == 7
        assert analyses.stored_analysis(store, newer).settings == analysis.settings
        assert store.cycles.method(analyses.store_method(store, analysis))[1]["settings:version"] == 2


def rewritten(result, method):
    """The detail after a trip through the classes of core."""
    if method == "pdfid":
        return State.first_of([result]).stored() if "state" in result.detail else {}
    if method == "gc":
        if "standard" not in result.detail:
            return {}
        found = StandardDetail(standard=StoredAlkaneRun.of(stored_standard(result))).stored()
        del found["standard"]["responses"]  # The release had none.
        return found
    own, chart = AerosolDetail.read(result.detail), CheckDetail.read(result.detail).chart
    parts = {
        "transfer": (StoredTransfer, own.transfer),
        "areas": (StoredAreas, own.areas),
        "chart": (StoredChart, chart),
    }
    return {key: model.of(part.restored()).model_dump() for key, (model, part) in parts.items() if part}


@pytest.mark.parametrize("method", ["aerosol", "gc", "pdfid"])
def test_what_the_release_stored_is_written_again_to_the_letter(method, tmp_path):
    with Store(probe.unpack(probe.DATA / "0.1.0/stores" / method, tmp_path / "data")) as store:
        pairs = [(each.detail, rewritten(each, method)) for each in store.results.between()]
    assert any(new for _, new in pairs)
    for old, new in pairs:
        assert json.dumps(new) == json.dumps({key: old[key] for key in new})


def test_renaming_a_field_in_core_changes_nothing_in_the_store(monkeypatch):
    def refactored(name, field):
        """As an editor would do it: the field and its uses, and nothing else of that name."""
        source = Path(importlib.import_module(name).__file__).read_text(encoding="utf-8")
        module = ModuleType(name)
        monkeypatch.setitem(sys.modules, name, module)
        exec(re.sub(field, "days_warned", source), vars(module))
        return module

    refactored("fidox.core.control_chart", "warned_days")
    models = refactored("fidox.methods.common.stored", r"(?<=chart\.)warned_days")
    stored = {"chart": {"expected": 1.0, "baseline": [[20605, 1.01]], "warned_days": [20605]}}
    chart = models.CheckDetail.read(stored).chart.restored()
    assert (chart.days_warned, hasattr(chart, "warned_days")) == ([20605], False)
    assert json.dumps(models.CheckDetail(chart=models.StoredChart.of(chart)).stored()) == json.dumps(stored)


def test_no_stored_model_holds_a_class_of_other_code():
    def family(model):
        return [model, *(each for child in model.__subclasses__() for each in family(child))]

    def types(annotation):
        return [annotation, *(each for inner in get_args(annotation) for each in types(inner))]

    for path in HOST.rglob("stored.py"):
        importlib.import_module(".".join(path.relative_to(HOST.parent).with_suffix("").parts))
    held = [
        each
        for model in family(StoredPart)
        for field in model.model_fields.values()
        for each in types(field.annotation)
    ]
    assert StoredChart in held
    assert [each for each in held if is_dataclass(each) or hasattr(each, "_fields")] == []


def test_an_emergency_stop_does_not_wait_for_pydantic():
    code = "import sys, fidox.store, fidox.station.safety.emergency; sys.exit('pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

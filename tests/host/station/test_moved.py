from importlib import import_module

import pytest


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("analyses", "common.analysis", "analysis_for"),
        ("analyses.aerosol", "aerosol.analysis", "ANALYSIS"),
        ("analyses.gc", "gc.analysis", "ANALYSIS"),
        ("analyses.gc.run", "gc.run", "Run"),
        ("analyses.pdfid", "pdfid.analysis", "ANALYSIS"),
    ],
)
def test_an_analysis_imports_under_its_old_name(old, new, name):
    assert getattr(import_module(f"fidox.station.{old}"), name) is getattr(import_module(f"fidox.methods.{new}"), name)

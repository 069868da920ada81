"""The archives' own readers and validators, which owe nothing to fidox."""

import warnings

import icartt
from compliance_checker.runner import CheckSuite, ComplianceChecker
from ebas.io.file.nasa_ames import EbasNasaAmes


def check_cf(path):
    CheckSuite.load_all_available_checkers()
    report = path.with_name("cf-report.txt")
    outcome = ComplianceChecker.run_checker(str(path), ["cf:1.8"], 0, "strict", output_filename=str(report))
    assert outcome == (True, False), report.read_text()


def read_icartt(path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return icartt.Dataset(path)


def read_ebas(path):
    """It raises on any error."""
    file = EbasNasaAmes()
    file.read(str(path))
    assert file.metadata.filename == path.name
    return file


def numbers(variable):
    return [None if value is None else float(value) for value in variable.values_]


def read_aqs(path):
    rows = [line.split("|") for line in path.read_text().splitlines() if not line.startswith("#")]
    assert {len(row) for row in rows} == {28}
    return rows

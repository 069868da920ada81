import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

REFERENCE = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party instrument files and tables, whose licences keep them out of this repository."""
    if not (REFERENCE / "data").is_dir():
        pytest.skip("needs the third-party reference data in ../shared")
    return REFERENCE


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    @property
    def refusal(self):
        """The single line with which the command turned its input down."""
        assert self.code != 0
        assert len(self.err.strip().splitlines()) == 1, self.err
        return self.err


@pytest.fixture
def fidox(capsys):
    """Run the command line in this process."""
    from fidox.cli.app import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def aerosol_run(tmp_path_factory):
    """A data folder with the first 80 emulated minutes of the aerosol method, to its first sample. Read only."""
    from fidox.config.method import load_method
    from fidox_hil.simulation import Simulation

    folder = tmp_path_factory.mktemp("aerosol")
    with Simulation(load_method("aerosol"), folder) as simulation:
        simulation.run(80 * 60)
    return folder


@pytest.fixture
def aerosol_data(aerosol_run, tmp_path):
    """A copy of `aerosol_run` for a test to change."""
    return shutil.copytree(aerosol_run, tmp_path / "data")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and REFERENCE.is_dir() and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nno test may skip in CI")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED

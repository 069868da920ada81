"""Installs the test tools into .venv, then runs ruff, mypy and the tests. Any arguments go to pytest alone."""

import subprocess
import sys

from environment import PYTHON, ROOT, activated, install

CHECKS = (
    ("ruff", "check", "."),
    ("ruff", "format", "--check", "."),
    ("mypy", "--config-file", "firmware/mypy.ini"),
    ("mypy",),
)


def passes(*command: str) -> bool:
    print("$", *command, flush=True)
    return subprocess.run([str(PYTHON), "-m", *command], cwd=ROOT, env=activated()).returncode == 0


if __name__ == "__main__":
    install("the tests", "--editable", ".[test]")
    # The stubs stand in for the standard library, so they must stay out of site-packages.
    install("the stubs", "--upgrade", "--target", ".venv/typings", "micropython-rp2-rpi_pico2-stubs")
    pytest = ("pytest", "-q", "--numprocesses", "auto", "--dist", "worksteal", *sys.argv[1:])
    failed = [command for command in ([pytest] if sys.argv[1:] else [*CHECKS, pytest]) if not passes(*command)]
    sys.exit(f"failed: {'; '.join(map(' '.join, failed))}" if failed else 0)

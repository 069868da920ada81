"""Makes the checkout's own virtual environment, .venv, with nothing but the standard library."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

_OLDEST_PYTHON = (3, 11)


def install(purpose: str, *arguments: str) -> None:
    """Run `pip install` in .venv, unless it was done for this `purpose` since the dependencies last changed."""
    if sys.version_info < _OLDEST_PYTHON:
        sys.exit(f"fidox needs Python 3.11 or later, and this is {sys.version.split()[0]}")
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(wanted + repr((ROOT, arguments)).encode()).hexdigest()
    stamp = VENV / f"installed-{purpose}"
    if stamp.is_file() and stamp.read_text() == digest:
        return
    print(f"Installing into {VENV} for {purpose} ...", file=sys.stderr, flush=True)
    if not any(SCRIPTS.glob("pip*")):
        venv.create(VENV, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-c", "constraints.txt"]
    if subprocess.run([*pip, *arguments], cwd=ROOT).returncode:
        sys.exit("pip could not install what fidox needs; its own message is above")
    stamp.write_text(digest)


def activated() -> dict[str, str]:
    """The environment variables under which .venv's commands are found first."""
    return os.environ | {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}"}

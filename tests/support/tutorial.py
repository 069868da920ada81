"""Follows a tutorial of the manual as its reader would, in a copy of the source."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCE = ("shared", "firmware", "host", "hil")

_BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


class Checkout:
    """A copy of the source, in which commands run."""

    def __init__(self, folder):
        self.folder = folder
        for name in SOURCE:
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        self.environment = os.environ | {"PYTHONPATH": os.pathsep.join(str(folder / name) for name in SOURCE)}

    def run(self, *command):
        """Runs `fidox`, `pytest` or another module, which must succeed. Returns what it printed."""
        words = [sys.executable, "-m", *map(str, command)]
        done = subprocess.run(words, cwd=self.folder, env=self.environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def follow(self, page):
        """A block with a title is that file, or a `diff` to it; a `sh` block is run. Returns what was printed."""
        printed = ""
        for language, title, text in _BLOCK.findall((ROOT / "docs" / page).read_text(encoding="utf-8")):
            if language == "diff":
                self._change(self.folder / title, text.splitlines(keepends=True))
            elif title:
                (self.folder / title).parent.mkdir(parents=True, exist_ok=True)
                (self.folder / title).write_text(text, encoding="utf-8")
            elif language == "sh":
                for line in text.splitlines():
                    printed += self.run(*shlex.split(line, comments=True))
        return printed

    def _change(self, path, lines):
        old, new = ("".join(line[1:] or "\n" for line in lines if line[0] != left_out) for left_out in "+-")
        text = path.read_text(encoding="utf-8")
        assert text.count(old) == 1, f"{path} no longer has, once:\n{old}"
        path.write_text(text.replace(old, new), encoding="utf-8")

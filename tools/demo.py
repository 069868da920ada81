"""Installs fidox into .venv and runs `fidox demo` with any arguments given."""

import os
import signal
import subprocess
import sys

from environment import PYTHON, activated, install

if __name__ == "__main__":
    install("the demo", "--editable", ".")
    command = [str(PYTHON), "-m", "fidox", "demo", *sys.argv[1:]]
    if os.name == "posix":
        os.execve(PYTHON, command, activated())
    # Ctrl-C is for the demo, which has a plot to draw before it ends.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.run(command, env=activated()).returncode)

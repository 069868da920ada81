"""Run inside a `Checkout`, since each start of Python is slow: prints what several commands say, as JSON.

Each argument is a command line of fidox, or `network DATA METHOD` for the MQTT messages and the metrics.
"""

import json
import sys
from pathlib import Path

from release_probe import command, network_with


def answer(line):
    first, *rest = line.split()
    if first == "network":
        return network_with(Path(rest[0]), rest[1])
    return dict(zip(("code", "out", "err"), command(first, *rest), strict=True))


if __name__ == "__main__":
    print(json.dumps([answer(line) for line in sys.argv[1:]]))

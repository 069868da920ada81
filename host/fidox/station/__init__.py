"""The live loop: the link to the board, the supply of cycles, and the operator's commands."""

import sys

from fidox.station._moved import MovedModules

sys.meta_path.insert(0, MovedModules())

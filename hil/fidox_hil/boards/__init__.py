"""Boards that run the firmware against a bench, in virtual time."""

from fidox_hil.boards.board import Board
from fidox_hil.boards.cpython import CPythonBoard
from fidox_hil.boards.micropython import MicroPythonBoard

BOARDS: dict[str, type[Board]] = {"cpython": CPythonBoard, "micropython": MicroPythonBoard}

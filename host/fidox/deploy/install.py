"""Installs a bundle through mpremote, on a blank board or on one that is running.

Running firmware ignores Ctrl-C, so it is sent the `exit` command.
Its watchdog cannot be stopped, and would fire in the middle of the copy. So main.py is removed
and the board is reset first. main.py comes back last, after the rest has been verified and tried: an
installation that is cut short leaves a board that switches nothing on.
"""

import hashlib
import io
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from pathlib import PurePosixPath
from typing import Any

import msgpack
import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from fidox.deploy.bundle import PACKAGES
from fidox.errors import FidoxError
from fidox_shared import protocol
from fidox_shared.framing import Deframer, frame

_OLDEST_MICROPYTHON = (1, 24)
# For a board to come back on its port after a reset, and for it to answer there.
_PATIENCE_S = 20.0
# The firmware takes 1.5 s to switch its devices off after `exit`.
_PROMPT_S = 4
_RETRY_S = 0.25
_READ_S = 10
_CHUNK_BYTES = 1024
# Higher than the number of any command that a station has sent.
_LAST_COMMAND = protocol.COUNTER_MASK
_HELLO = frame(msgpack.packb((protocol.HELLO, None, None, None)))

_SET_ASIDE = """
import os
for name in ("main.py", "boot.py"):
    if name in os.listdir("/"):
        with open("/" + name, "rb") as file:
            ours = b"fidox_fw" in file.read()
        if not ours:
            os.rename("/" + name, "/" + name + ".old")
            print(name)
        elif name == "main.py":
            os.remove("/" + name)
"""
# The old boot.py has imported modules of the old version.
_TRY_OUT = """
import sys
for name in [name for name in sys.modules if name.startswith("fidox_")]:
    del sys.modules[name]
from fidox_fw.ports.pico import try_out
try_out()
"""
# A module left from another version, or a .py beside our .mpy, would be imported in its place.
_REMOVE_STRAYS = """
import os
def sweep(folder, kept):
    for name, kind in [entry[:2] for entry in os.ilistdir(folder)]:
        path = folder + "/" + name
        if kind == 0x4000:
            sweep(path, kept)
        elif path not in kept:
            os.remove(path)
    if not os.listdir(folder):
        os.rmdir(folder)
for top in ("/", "/lib/") if "lib" in os.listdir("/") else ("/",):
    for package in {packages}:
        if package in os.listdir(top):
            sweep(top + package, {kept})
"""


class _Dropped(FidoxError):
    pass


def install(bundle: dict[str, bytes], port: str, tell: Callable[[str], object]) -> dict[str, Any]:
    """Returns the restarted board's description of itself. `tell` gets a line on each stage."""
    try:
        _stop(bundle, port, tell, 0)
    except _Dropped:
        # Its watchdog was about to fire.
        _stop(bundle, port, tell, _PATIENCE_S)
    try:
        with _repl(port, _PATIENCE_S) as board:
            *files, last = bundle
            board.exec(_REMOVE_STRAYS.format(packages=PACKAGES, kept=[f"/{name}" for name in bundle]))
            copied = sum(_put(board, name, bundle[name]) for name in files)
            tell(f"copied {copied + 1} files, and verified all {len(bundle)}")
            board.exec(_TRY_OUT)
            # Renamed into place, since half a main.py might still start.
            _put(board, last + ".new", bundle[last])
            board.exec(f"import os\nos.rename('/{last}.new', '/{last}')")
            board.exec("from fidox_fw.ports.pico.resets import leave_note\nleave_note('deploy')")
            _reset(board)
    except FidoxError as error:
        raise FidoxError(f"{error}. The board runs no firmware until `fidox deploy` succeeds") from None
    return _greet(port)


def _stop(bundle: dict[str, bytes], port: str, tell: Callable[[str], object], wait_s: float) -> None:
    with _repl(port, wait_s, may_be_running=True) as board:
        _check_board(board, port, bundle)
        for name in board.exec(_SET_ASIDE).decode().split():
            tell(f"{name} was not fidox's, so it is kept as {name}.old")
        _reset(board)


@contextmanager
def _repl(port: str, wait_s: float, *, may_be_running: bool = False) -> Iterator[Any]:
    """The board at its raw REPL, with mpremote's errors turned into ours."""
    board = _enter_repl(port, wait_s, may_be_running)
    try:
        yield board
    except TransportExecError as error:
        raise FidoxError(f"the board on {port} failed: {error.error_output.strip().splitlines()[-1]}") from None
    except (TransportError, OSError) as error:
        raise _Dropped(f"the board on {port} failed or was unplugged: {error}") from None
    finally:
        _close(board)


def _enter_repl(port: str, wait_s: float, may_be_running: bool) -> Any:
    """Tries again if the board drops off its port, as it does when its watchdog fires."""
    give_up_s = time.monotonic() + wait_s
    silences = 0
    while True:
        board = None
        try:
            # mpremote prints its troubles as well as raising them.
            with redirect_stdout(io.StringIO()):
                board = SerialTransport(port)
                give_up_s = time.monotonic() + _PATIENCE_S
                board.serial.timeout = board.serial.write_timeout = _READ_S
                if may_be_running:
                    _ask_to_exit(board.serial)
                board.is_pty = False  # Or mpremote would wait in read() and overrun its own time limit.
                board.enter_raw_repl(soft_reset=False, timeout_overall=_PROMPT_S)
            return board
        except (TransportError, OSError, ValueError):
            if board is not None:
                _close(board)
                silences += 1
                if silences == 3:
                    raise FidoxError(f"no MicroPython answers on {port}: is it installed on the board?") from None
            elif time.monotonic() >= give_up_s:
                raise FidoxError(f"cannot open the port {port}: {_why_closed(port)}") from None
        time.sleep(_RETRY_S)


def _ask_to_exit(line: serial.Serial) -> None:
    """Returns once the firmware has agreed, or has not answered. To a REPL, all this is a line that makes no sense."""
    give_up_s, deframer = time.monotonic() + _PROMPT_S / 2, Deframer()
    line.write(_HELLO)
    while time.monotonic() < give_up_s:
        time.sleep(_RETRY_S / 10)
        for kind, boot, *_, body in _messages(deframer, line.read(line.in_waiting)):
            if kind == protocol.REPLY and body["command"] == _LAST_COMMAND:
                return
            if kind == protocol.DESCRIPTION:
                line.write(frame(msgpack.packb((protocol.COMMAND, boot, _LAST_COMMAND, {"do": protocol.EXIT}))))
                give_up_s = time.monotonic() + _PROMPT_S / 2


def _messages(deframer: Deframer, data: bytes) -> list[list[Any]]:
    """The board's, and not our own that a REPL has echoed."""
    return [message for message in map(msgpack.unpackb, deframer.feed(data)) if message[0] < protocol.HELLO]


def _why_closed(port: str) -> str:
    """mpremote does not say."""
    try:
        serial.serial_for_url(port, exclusive=True).close()
    except (OSError, ValueError) as error:
        if isinstance(error.__context__, BlockingIOError):
            return "another program has it; stop `fidox run` first"
        return getattr(error.__context__, "strerror", None) or str(error)
    return "it comes and goes"


def _close(board: Any) -> None:
    # Not mpremote's close(), which fails on a port that has gone away.
    with suppress(OSError):
        board.serial.close()


def _check_board(board: Any, port: str, bundle: dict[str, bytes]) -> None:
    board.exec("import sys")
    platform, version, bytecode = board.eval(
        "(sys.platform, tuple(sys.implementation.version)[:3], getattr(sys.implementation, '_mpy', 0) & 0xFF)"
    )
    needed = next(content[1] for name, content in bundle.items() if name.endswith(".mpy"))
    if platform != "rp2":
        problem = f"is not a Pico but {platform}"
    elif version < _OLDEST_MICROPYTHON:
        problem = "has MicroPython {}.{}, and needs {}.{} or later".format(*version[:2], *_OLDEST_MICROPYTHON)
    elif bytecode != needed:
        problem = f"takes bytecode {bytecode}, and this mpy-cross makes {needed}: install the one of its version"
    else:
        return
    board.exit_raw_repl()
    raise FidoxError(f"the board on {port} {problem}")


def _reset(board: Any) -> None:
    # The pause lets the acknowledgement out before USB goes down.
    board.exec_raw_no_follow("import machine, time\ntime.sleep_ms(100)\nmachine.reset()")
    _close(board)
    time.sleep(2 * _RETRY_S)


def _put(board: Any, name: str, content: bytes) -> bool:
    """Make the board's file right. Returns whether it had to be copied."""
    path, digest = PurePosixPath("/", name), hashlib.sha256(content).digest()
    if board.fs_exists(str(path)) and board.fs_hashfile(str(path), "sha256") == digest:
        return False
    for folder in reversed(path.parents[:-1]):
        if not board.fs_isdir(str(folder)):
            board.fs_mkdir(str(folder))
    board.fs_writefile(str(path), content, _CHUNK_BYTES)
    if board.fs_hashfile(str(path), "sha256") != digest:
        raise FidoxError(f"{path} on the board differs from what was sent")
    return True


def _greet(port: str) -> dict[str, Any]:
    give_up_s, deframer = time.monotonic() + _PATIENCE_S, Deframer()
    while time.monotonic() < give_up_s:
        try:
            with closing(serial.serial_for_url(port, timeout=_RETRY_S, write_timeout=_RETRY_S, exclusive=True)) as line:
                while time.monotonic() < give_up_s:
                    line.write(_HELLO)
                    for message in _messages(deframer, line.read(1 << 16)):
                        if message[0] == protocol.DESCRIPTION:
                            return dict(message[-1])
        except OSError:
            time.sleep(_RETRY_S)
    raise FidoxError(f"the firmware is installed but does not answer on {port}: `mpremote repl` shows why")

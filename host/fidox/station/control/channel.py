"""A local socket on which the station takes requests, each one line of JSON. It needs no room on the disk.

The station sends one space before it acts on a request, and drops the request if its caller is no longer there to take
that. So a caller who gives up without the space knows that nothing will be done. Only a stop is carried out regardless.
"""

import json
import os
import secrets
import socket
import struct
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fidox.errors import FidoxError
from fidox.station.safety.notes import PendingStop

FILE_NAME = "control.json"
STOPS = ("stop", "emergency_stop")
# How long a caller waits for the station to take up its request.
WAIT_S = 10.0

_MAX_BYTES = 2 << 20
_MAX_CALLERS = 64
_PATIENCE_S = 15.0
# From then on, a little longer than the station waits for the board.
_ANSWER_S = 8.0
_LOOK_UP_S = 0.1
_TAKEN = b" "

Answer = Future[dict[str, Any]]
Handler = Callable[[str, dict[str, Any], str], Answer]


class NotRunning(FidoxError):
    """No station runs on the folder."""


class NoAnswer(FidoxError):
    """A station is there, but it is stuck, or not ours to ask."""


class Unconfirmed(NoAnswer):
    """It may have been done, or in the case of a stop it may yet be."""


def write_private(path: Path, text: str) -> None:
    """Readable by its owner alone from the first byte."""
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with open(os.open(scratch, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@dataclass
class _Caller:
    connection: socket.socket
    since_s: float
    received: bytearray = field(default_factory=bytearray)
    answer: Answer | None = None
    unsent: bytes | None = None


class ControlServer:
    """Never waits. Its address, and a secret for this run, are in a file in the data folder."""

    def __init__(self, folder: Path, handle: Handler) -> None:
        self._path = folder / FILE_NAME
        self._handle = handle
        self._secret = secrets.token_hex(16)
        self._callers: list[_Caller] = []
        address: str | tuple[str, int]
        if sys.platform == "linux":
            # An abstract name leaves nothing behind, and has no trouble with a long path.
            self._listener, address = socket.socket(socket.AF_UNIX), f"\0fidox-{secrets.token_hex(8)}"
        else:
            self._listener, address = socket.socket(), ("127.0.0.1", 0)
        self._listener.bind(address)
        self._listener.listen(_MAX_CALLERS)
        self._listener.setblocking(False)
        self._published = False
        self._publish()

    def poll(self) -> None:
        self._publish()
        with suppress(OSError):
            while len(self._callers) < _MAX_CALLERS:
                connection = self._listener.accept()[0]
                if _is_a_stranger(connection):
                    connection.close()
                    continue
                connection.setblocking(False)
                self._callers.append(_Caller(connection, time.monotonic()))
        for caller in self._callers.copy():
            try:
                finished = self._serve(caller)
            except BlockingIOError:
                finished = False
            except (OSError, ValueError, LookupError, TypeError, RecursionError):
                finished = True
            if finished or time.monotonic() - caller.since_s > _PATIENCE_S:
                caller.connection.close()
                if caller.answer:
                    caller.answer.cancel()
                self._callers.remove(caller)

    def close(self) -> None:
        for connection in (self._listener, *(caller.connection for caller in self._callers)):
            connection.close()
        with suppress(OSError):
            self._path.unlink()

    def _publish(self) -> None:
        """On a full disk this is tried until it works."""
        if not self._published:
            where = {"address": self._listener.getsockname(), "secret": self._secret}
            with suppress(OSError):
                write_private(self._path, json.dumps(where, default=bytes.decode))
                self._published = True

    def _serve(self, caller: _Caller) -> bool:
        while caller.answer is None:
            data = caller.connection.recv(1 << 16)
            caller.received += data
            if not data or len(caller.received) > _MAX_BYTES:
                return True
            if data.endswith(b"\n"):
                request = json.loads(caller.received)
                if not secrets.compare_digest(request["secret"], self._secret):
                    return True
                if not _still_waits(caller.connection, request) and request["action"] not in STOPS:
                    return True
                caller.answer = self._handle(request["action"], dict(request["arguments"]), str(request["author"]))
        if not caller.answer.done():
            # A caller says no more, so this returns only when it has gone.
            return not caller.connection.recv(1)
        if caller.unsent is None:
            error = caller.answer.exception()
            refusal = {"refusal": str(error), "unconfirmed": isinstance(error, Unconfirmed)}
            caller.unsent = json.dumps(refusal if error else caller.answer.result()).encode() + b"\n"
        caller.unsent = caller.unsent[caller.connection.send(caller.unsent) :]
        return not caller.unsent


def _still_waits(connection: socket.socket, request: dict[str, Any]) -> bool:
    """The deadline is for a caller that is itself frozen. All processes share the monotonic clock."""
    if time.monotonic() > request.get("by_s", float("inf")):
        return False
    try:
        with suppress(BlockingIOError):
            if not connection.recv(1):
                return False
        connection.send(_TAKEN)
    except OSError:
        return False
    return True


def _is_a_stranger(connection: socket.socket) -> bool:
    """Other users lack the secret, but could still take up every place."""
    if sys.platform != "linux":
        return False
    _, user, _ = struct.unpack("iII", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
    return user not in (0, os.geteuid())


def ask(
    folder: Path,
    action: str,
    arguments: dict[str, Any] | None = None,
    author: str = "",
    wait_s: float = WAIT_S,
    gone: Callable[[], bool] = lambda: False,
) -> dict[str, Any]:
    """The answer of the station on `folder`. Its refusal raises FidoxError. `gone` says that nobody wants it now."""
    received = bytearray()
    try:
        where = json.loads((folder / FILE_NAME).read_bytes())
        local = isinstance(where["address"], str)
        address = where["address"] if local else ("127.0.0.1", int(where["address"][1]))
        by_s = time.monotonic() + wait_s
        request = {"secret": where["secret"], "action": action, "arguments": arguments or {}, "author": author}
        with socket.socket(socket.AF_UNIX if local else socket.AF_INET) as connection:
            connection.settimeout(max(wait_s, _LOOK_UP_S))
            connection.connect(address)
            connection.sendall(json.dumps(request | {"by_s": by_s}).encode() + b"\n")
            _receive(connection, received, by_s, gone)
        answer: dict[str, Any] = json.loads(received)
    except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
        raise NotRunning(f"{folder}: no station is running on this folder") from None
    except PermissionError:
        raise NoAnswer(f"{folder}: only the user who runs the station may ask it; use `sudo -u`") from None
    except (OSError, ValueError, LookupError, TypeError):
        raise _silence(folder, action, author, taken=bool(received)) from None
    if "refusal" in answer:
        raise (Unconfirmed if answer.get("unconfirmed") else FidoxError)(answer["refusal"])
    return answer


def _receive(connection: socket.socket, received: bytearray, by_s: float, gone: Callable[[], bool]) -> None:
    connection.settimeout(_LOOK_UP_S)
    while not received.endswith(b"\n") and len(received) < _MAX_BYTES:
        if gone() or time.monotonic() > by_s:
            # From here on the station cannot send its space, and one that it has sent is still read.
            connection.shutdown(socket.SHUT_RDWR)
            received += connection.recv(_MAX_BYTES)
            return
        with suppress(TimeoutError):
            data = connection.recv(1 << 16)
            if not data:
                return
            if not received:
                by_s = time.monotonic() + _ANSWER_S
            received += data


def _silence(folder: Path, action: str, author: str, *, taken: bool) -> NoAnswer:
    silent = f"{folder}: the station does not answer"
    if action in STOPS:
        # The socket's queue may be full, and it dies with the station.
        noted = PendingStop(action, author).write(folder)
        return Unconfirmed(
            f"{silent}, so the stop is NOT confirmed. It {'will' if noted else 'may'} be carried out when the station"
            " wakes or restarts. To stop the board now, run `fidox emergency-stop --port PORT`"
        )
    if action == "status":
        return NoAnswer(silent)
    if taken:
        return Unconfirmed(f"{silent} any more, so it is not known whether this was done. See `fidox status`")
    return NoAnswer(f"{silent}. Nothing was done, and nothing will be")

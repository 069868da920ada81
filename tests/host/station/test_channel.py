"""The socket on which a station takes requests."""

import json
import socket
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from fidox.station.control.channel import ControlServer, NoAnswer, ask
from support.quick import eventually


def test_callers_that_stall_or_talk_nonsense_hold_up_nobody_and_do_nothing(tmp_path):
    handled = []

    def handle(action, arguments, author):
        handled.append(action)
        answer = Future()
        answer.set_result({"message": "x" * 1_000_000})
        return answer

    with closing(ControlServer(tmp_path, handle)) as server, ThreadPoolExecutor(1) as pool, ExitStack() as callers:
        address = json.loads((tmp_path / "control.json").read_text())["address"]
        guess = json.dumps({"secret": "a guess", "action": "start", "arguments": {}, "author": ""}).encode()
        for data in (b"", b'{"secret": ', b"\xff\n", b"[]\n", b"[" * 50_000 + b"\n", guess + b"\n"):
            caller = callers.enter_context(
                socket.socket(socket.AF_UNIX if isinstance(address, str) else socket.AF_INET)
            )
            caller.connect(address if isinstance(address, str) else tuple(address))
            caller.sendall(data)
        asked = pool.submit(ask, tmp_path, "stop")
        eventually(lambda: server.poll() or asked.done())
        assert (handled, len(asked.result()["message"])) == (["stop"], 1_000_000)
        with pytest.raises(NoAnswer):
            ask(tmp_path, "status", wait_s=0.05)
    assert list(tmp_path.iterdir()) == []

"""The link end to end. What the board handed to its outbox is compared with what reached the store."""

import random
import sqlite3

import numpy as np
import pytest

from fidox.config.method import load_method
from fidox.errors import FidoxError
from fidox.station.board.link import BoardLink
from fidox.store import Store
from fidox_fw.recorder import StreamChannel
from fidox_hil.emulator import Emulator
from fidox_shared import protocol
from fidox_shared.framing import Deframer, frame


class Noisy:
    """Damages both directions."""

    def __init__(self, transport, share):
        self.transport, self.share, self.chance = transport, share, random.Random(1)

    def damage(self, data):
        data = bytearray(data)
        while data and self.chance.random() < self.share:
            at = self.chance.randrange(len(data))
            # Never a 0x03, which is Ctrl-C to the board.
            data[at : at + self.chance.randint(0, 300)] = bytes(self.chance.choices(range(4, 256), k=5))
        return bytes(data)

    def read(self):
        return self.damage(self.transport.read())

    def write(self, data):
        self.transport.write(self.damage(data))


@pytest.fixture
def taken(monkeypatch):
    """Every FID count that the firmware took."""
    counts, put = [], StreamChannel.put

    def spy(channel, value):
        if channel.name == "fid_pa":
            counts.append(value)
        put(channel, value)

    monkeypatch.setattr(StreamChannel, "put", spy)
    return counts


@pytest.fixture
def emulator():
    with Emulator(load_method("aerosol")) as emulator:
        yield emulator


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path, station=True) as store:
        yield store


def run(emulator, link, seconds, turn_s=1):
    for _ in range(round(seconds / turn_s)):
        link.poll()
        emulator.advance(turn_s)
    link.poll()


def stored_counts(store):
    boot = store.raw.boot(1)
    trace = store.raw.traces(boot, 0, 10**9, ["fid_pa"])["fid_pa"]
    return trace, np.round(trace.signal * 2**23 / 25_000).astype(int).tolist()


def test_every_sample_arrives_once_through_a_line_that_damages_most_batches(taken, emulator, store):
    line = Noisy(emulator.transport, 0)
    link = BoardLink(line, store, emulator)
    run(emulator, link, 3)
    line.share = 0.55
    run(emulator, link, 240)
    line.share, wanted = 0, list(taken)
    run(emulator, link, 20)
    trace, counts = stored_counts(store)
    assert counts[: len(wanted)] == wanted
    # The run crosses the wrap of the board's ticks. The ADC's clock may be 2 % off.
    assert np.diff(trace.time_s) == pytest.approx(0.05, abs=0.003)
    assert not store.raw.has_gap(1, 0, 10**9)


def test_ten_minutes_with_no_host_lose_nothing(taken, emulator, store):
    run(emulator, BoardLink(emulator.transport, store, emulator), 10)
    for _ in range(60):
        emulator.advance(10)
        emulator.transport.read()
    wanted = list(taken)
    run(emulator, BoardLink(emulator.transport, store, emulator), 20)
    assert stored_counts(store)[1][: len(wanted)] == wanted


def test_a_longer_outage_leaves_an_explicit_gap(emulator, store):
    link = BoardLink(emulator.transport, store, emulator)
    run(emulator, link, 10)
    for _ in range(36):
        emulator.advance(50)
        emulator.transport.read()
    run(emulator, link, 40)
    time_s = stored_counts(store)[0].time_s
    (hole,) = np.flatnonzero(np.diff(time_s) > 0.06)
    assert time_s[-1] > 1840
    assert store.raw.has_gap(1, 1000 * time_s[hole] + 100, 1000 * time_s[hole] + 200)
    assert not store.raw.has_gap(1, 1000 * time_s[hole + 1] + 100, 10**9)


def test_a_frame_that_failed_to_commit_is_not_acknowledged(taken, emulator, store, monkeypatch):
    link = BoardLink(emulator.transport, store, emulator)
    run(emulator, link, 5)
    emulator.advance(6)

    def fail(_):
        raise sqlite3.OperationalError("disk I/O error")

    with monkeypatch.context() as patch, pytest.raises(sqlite3.OperationalError):  # noqa: PT012
        patch.setattr(store.cycles, "follow", fail)
        link.poll()
    wanted = list(taken)
    run(emulator, BoardLink(emulator.transport, store, emulator), 10)
    assert stored_counts(store)[1][: len(wanted)] == wanted


def test_a_command_is_repeated_until_it_gets_through(emulator, store):
    link, replies = BoardLink(emulator.transport, store, emulator), []
    run(emulator, link, 4)
    link.send({"do": "dance"}, replies.append)
    emulator.sockets.cable.to_board.clear()
    run(emulator, link, 4)
    assert replies == ["unknown command"]


def test_a_board_of_another_protocol_is_refused(emulator, store, monkeypatch):
    monkeypatch.setattr(protocol, "PROTOCOL_VERSION", protocol.PROTOCOL_VERSION + 1)
    emulator.advance(1)
    monkeypatch.undo()
    with pytest.raises(FidoxError, match="protocol 2"):
        run(emulator, BoardLink(emulator.transport, store, emulator), 3)


def test_measured_data_is_kept_out_of_an_emulated_store(emulator, store):
    run(emulator, BoardLink(emulator.transport, store, emulator), 3)
    emulator.board.reset()
    emulator.sockets.identity = lambda: {"port": "pico", "emulated": False, "boot": 1}
    with pytest.raises(FidoxError, match="never mixed"):
        run(emulator, BoardLink(emulator.transport, store, emulator), 3)


def test_a_status_from_before_an_outage_does_not_pass_for_a_fresh_one(emulator, store):
    link = BoardLink(emulator.transport, store, emulator)
    run(emulator, link, 5)
    emulator.advance(100)
    payloads = list(Deframer().feed(emulator.transport.read()))
    for kind, connected in ((protocol.SAMPLES, False), (protocol.STATUS, True)):
        emulator.sockets.cable.to_host += frame([each for each in payloads if each[1] == kind][-1])
        link.poll()
        assert link.connected == connected

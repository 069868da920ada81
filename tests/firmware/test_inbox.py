import random

import msgpack
import pytest

from fidox_fw.inbox import Inbox
from fidox_hil.boards.sockets import Cable
from fidox_shared.framing import frame


def delivered(*payloads):
    """The messages that arrive, each with the number of the pass."""
    cable, found = Cable(), []
    inbox = Inbox(cable, lambda *message: found.append((passes, list(message))))
    cable.to_board += b"".join(map(frame, payloads))
    for passes in range(200):  # noqa: B007
        inbox.poll()
    return found


@pytest.mark.parametrize("steps", [1, 15, 16, 36])
def test_a_program_is_spread_over_passes_and_what_follows_waits_its_turn(steps):
    step = {"name": "a step", "ms": 70_000, "set": {f"output_{at}": -at for at in range(17)}, "until": {"t": [1, 2]}}
    program = [18, 5, 1, {"do": "run", "program": {"id": 1, "steps": [step] * steps}, "replace": True}]
    stop, packed = [18, 5, 2, {"do": "stop"}], msgpack.packb(program)
    (at, first), (_, second) = delivered(packed, msgpack.packb(stop))
    assert (first, second) == (program, stop)
    assert at >= len(packed) // 512 * 2 - 1


def test_a_short_message_takes_no_extra_pass_but_a_crowd_of_them_does():
    ack = [17, 5, 9, False]
    assert delivered(*[msgpack.packb(ack)] * 4) == [(0, ack)] * 4
    passes = [at for at, _ in delivered(*[msgpack.packb(ack)] * 20)]
    assert (len(passes), max(map(passes.count, passes))) == (20, 4)


def test_a_checksummed_payload_is_taken_as_msgpack_reads_it_or_not_at_all():
    chance, good = random.Random(1), [18, 5, 1, {"do": "run", "program": {"id": 1, "steps": [{"name": "a"}] * 17}}]
    for _ in range(300):
        damaged = bytearray(msgpack.packb(good))
        damaged[chance.randrange(40)] = chance.randrange(256)
        damaged = bytes(damaged[: chance.choice([len(damaged), chance.randrange(1, 60)])])
        *others, last = [message for _, message in delivered(damaged, msgpack.packb(good))]
        assert last == good
        assert others == [] or others == [list(msgpack.unpackb(damaged, strict_map_key=False))]

import random

from fidox_fw.outbox import Outbox


def test_behaves_as_a_list_however_frames_wrap_round_the_ring():
    chance, outbox, made = random.Random(1), Outbox(1301), []
    taken = 0
    for _ in range(5000):
        action = chance.random()
        if action < 0.4:
            made.append(chance.randbytes(chance.randint(1, 90)))
            outbox.append(made[-1])
        elif action < 0.8 and outbox.cursor < outbox.next:
            expected = made[outbox.cursor]
            assert outbox.take() == expected
            taken += 1
        elif action < 0.9:
            outbox.release_before(outbox.oldest + chance.randint(-1, 3))
        else:
            outbox.rewind()
        assert outbox.oldest <= outbox.cursor <= outbox.next == len(made)
    assert taken > 1000


def test_only_as_many_old_frames_go_as_are_needed_to_make_room():
    outbox = Outbox(100)
    for number in range(7):
        outbox.append(bytes([number]) * 18)
    assert (outbox.oldest, outbox.take()) == (2, b"\x02" * 18)

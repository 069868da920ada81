import pytest

from fidox_shared.framing import MAX_PAYLOAD_BYTES, Deframer, frame

EVERY_BYTE = bytes(range(256))


def test_the_envelope_carries_the_standard_crc32_check_value():
    assert frame(b"123456789") == b"\x7e123456789" + (0xCBF43926).to_bytes(4, "little") + b"\x7e"


def test_the_repl_s_control_keys_never_reach_the_wire():
    assert not set(frame(EVERY_BYTE)) & {0x01, 0x03, 0x04}


def test_payloads_that_look_like_escapes_come_back_unchanged():
    payloads = [EVERY_BYTE, b"\x7d\x5e", b"\x7d\x5d\x23", b"\x7d\x7d\x7e"]
    wire = b"".join(map(frame, payloads))
    deframer = Deframer()
    assert [payload for byte in wire for payload in deframer.feed(bytes([byte]))] == payloads


def test_a_frame_is_found_straight_after_garbage_or_half_a_frame():
    deframer = Deframer()
    assert deframer.feed(b"MicroPython v1.28\r\n>>> " + frame(b"lost")[:5] + frame(b"kept")) == [b"kept"]
    assert deframer.damaged == 2


def test_endless_garbage_is_dropped_and_the_link_recovers():
    deframer = Deframer()
    assert [deframer.feed(b"x" * 10_000) for _ in range(4)] == [[]] * 4
    assert deframer.damaged == 2
    assert deframer.feed(frame(b"kept")) == [b"kept"]


def test_an_oversized_message_is_refused():
    with pytest.raises(ValueError, match="limit"):
        frame(bytes(MAX_PAYLOAD_BYTES + 1))

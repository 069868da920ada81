import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fidox_shared.packing import pack, unpack

SCALARS = st.none() | st.booleans() | st.integers(-(2**31), 2**32 - 1) | st.text(max_size=300)
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=20) | st.dictionaries(st.text(max_size=8), inner), max_leaves=7
)


@given(VALUES)
@settings(derandomize=True, deadline=None)
def test_agrees_with_the_msgpack_package_both_ways(value):
    assert msgpack.unpackb(pack(value)) == value
    assert unpack(msgpack.packb(value)) == value


@pytest.mark.parametrize("edge", [0, 2**5, 2**7, 2**8, 2**15, 2**16, 2**30, 2**31 - 1])
def test_integers_take_the_shortest_form_at_each_boundary(edge):
    for value in (edge - 1, edge, -edge, -edge - 1):
        assert pack(value) == msgpack.packb(value)


@pytest.mark.parametrize("value", [2**32, -(2**31) - 1])
def test_a_wide_integer_is_refused_rather_than_truncated(value):
    with pytest.raises(ValueError, match="32 bits"):
        pack(value)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "cut short"),
        (msgpack.packb([1, 70000])[:-1], "cut short"),
        (b"\x01\x02", "after the message"),
        (msgpack.packb(1.5), "not used"),
        (b"\x91" * 50 + b"\x00", "deeply"),
        (b"\x81\x90\x01", "not text"),
    ],
)
def test_a_malformed_message_is_a_value_error(data, cause):
    with pytest.raises(ValueError, match=cause):
        unpack(data)

"""Unpacks the board's sample frames: [samples before, [channel, dt, dv, dt, dv, ...], ...]."""

import struct
from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from operator import iadd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fidox.core.trace import Trace


def count_samples(body: list[Any]) -> int:
    return sum(len(block) // 2 for block in body[1:])


def decode_traces(
    messages: Iterable[list[Any]], channels: Sequence[dict[str, Any]], origin_ms: int, names: Collection[str] | None
) -> dict[str, Trace]:
    """A trace for each channel in `names`, or for all. Time is in seconds from the uptime `origin_ms`."""
    uptimes_s, blocks_per_frame, blocks = [], [], []
    for _, _, _, uptime_s, body in messages:
        uptimes_s.append(uptime_s)
        blocks_per_frame.append(len(body) - 1)
        blocks += body[1:]
    sizes = np.fromiter(map(len, blocks), np.int64, len(blocks))
    numbers = _joined(blocks)
    heads, lengths = sizes.cumsum() - sizes, sizes // 2
    steps = np.delete(numbers, heads).reshape(-1, 2)
    # One running sum over all blocks, less what it had reached when each block began.
    sums = steps.cumsum(axis=0)
    starts = lengths.cumsum() - lengths
    sums -= np.repeat(sums[starts] - steps[starts], lengths, axis=0)
    frame_ms = np.repeat(1000 * np.array(uptimes_s, np.int64), np.array(blocks_per_frame, np.int64))
    time_ms = sums[:, 0] + np.repeat(frame_ms - origin_ms, lengths)
    owners = np.repeat(numbers[heads], lengths)
    traces = {}
    for index, channel in enumerate(channels):
        if names is None or channel["name"] in names:
            own = np.flatnonzero(owners == index)
            traces[channel["name"]] = _trace(channel, time_ms[own], sums[own, 1])
    return traces


def in_units(counts: Any, target: dict[str, Any]) -> Any:
    """Counts of a channel or an output, as its description scales them."""
    numerator, denominator = target["scale"]
    return None if counts is None else counts * numerator / denominator


def _joined(blocks: list[list[int]]) -> NDArray[np.int64]:
    """Through struct, which converts Python's integers twice as fast as numpy does."""
    numbers = reduce(iadd, blocks, list[int]())
    try:
        return np.frombuffer(struct.Struct(f"{len(numbers)}q").pack(*numbers), np.int64)
    except struct.error as error:
        raise ValueError(f"a sample is not an integer: {error}") from None


def _trace(channel: dict[str, Any], time_ms: NDArray[np.int64], counts: NDArray[np.int64]) -> Trace:
    last_at_its_time = np.ones(time_ms.size, bool)
    last_at_its_time[:-1] = time_ms[1:] > time_ms[:-1]
    signal = in_units(counts[last_at_its_time], channel)
    return Trace(time_ms[last_at_its_time] / 1000, signal, channel["unit"], channel["name"])

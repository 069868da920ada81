"""Unpacks the board's sample frames: [samples before, [channel, dt, dv, dt, dv, ...], ...]."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from fidox.core.trace import Trace


def count_samples(body: list[Any]) -> int:
    return sum(len(block) // 2 for block in body[1:])


def decode_traces(
    messages: Iterable[list[Any]], channels: Sequence[dict[str, Any]], origin_ms: int, names: Collection[str] | None
) -> dict[str, Trace]:
    """A trace for each channel in `names`, or for all. Time is in seconds from the uptime `origin_ms`."""
    wanted = {index: channel for index, channel in enumerate(channels) if names is None or channel["name"] in names}
    pairs: dict[int, list[int]] = {index: [] for index in wanted}
    blocks: dict[int, list[tuple[int, int]]] = {index: [] for index in wanted}
    for _, _, _, uptime_s, body in messages:
        for block in body[1:]:
            index = block[0]
            if index in wanted:
                pairs[index] += block[1:]
                blocks[index].append((uptime_s, len(block) // 2))
    return {each["name"]: _trace(each, pairs[index], blocks[index], origin_ms) for index, each in wanted.items()}


def _trace(channel: dict[str, Any], pairs: list[int], blocks: list[tuple[int, int]], origin_ms: int) -> Trace:
    uptime_s, lengths = np.array(blocks, dtype=np.int64).reshape(-1, 2).T
    steps = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    # One running sum over all blocks, less what it had reached when each block began.
    sums = steps.cumsum(axis=0)
    starts = lengths.cumsum() - lengths
    sums -= np.repeat(sums[starts] - steps[starts], lengths, axis=0)
    time_ms = sums[:, 0] + np.repeat(1000 * uptime_s, lengths) - origin_ms
    last_at_its_time = np.diff(time_ms, append=np.iinfo(np.int64).max // 2) > 0
    numerator, denominator = channel["scale"]
    signal = sums[last_at_its_time, 1] * numerator / denominator
    return Trace(time_ms[last_at_its_time] / 1000, signal, channel["unit"], channel["name"])

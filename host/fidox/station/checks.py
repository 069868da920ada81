"""A store's calibrations, blanks and other checks: every result that is not a sample."""

import heapq
from collections.abc import Iterator
from functools import cache

from fidox.station.analyses import stored_analysis
from fidox.station.quality import Overview
from fidox.station.records import Result
from fidox.station.store import Store


def checks(store: Store) -> Iterator[Result]:
    """Newest first."""
    kinds = (store.results.of_kind(kind) for kind in store.results.kinds() if kind != "sample")
    return heapq.merge(*kinds, key=lambda result: -(result.cycle or 0))


def overview(store: Store) -> Overview:
    """The control charts of the method that ran last, and what is due."""
    last = store.cycles.last_started()
    if last is None:
        return Overview([], {})
    own = store.cycles.ids_of_method(last.method)
    results = [each for each in checks(store) if each.cycle in own][::-1]
    return stored_analysis(store, last.method).overview(results)


class Summaries:
    """Gives any result's one line, in the words of the method that analysed it."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._analysis = cache(lambda method: stored_analysis(store, method))

    def __call__(self, result: Result) -> str:
        method, _ = self._store.results.origin(result.cycle or 0)
        return self._analysis(method).summary(result) or result.values.get("problem", "")

"""Prometheus metrics, worked out when they are asked for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, start_http_server
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from fidox.config.site import Metrics
from fidox.methods.common.description import description_of_cycle
from fidox.network._health import UNKNOWN, health
from fidox.results.readings import period_of
from fidox.station.station import Station
from fidox.store import Store
from fidox_shared import protocol

_STATES = (protocol.OFF, protocol.RUNNING, protocol.HOLDING, protocol.FAULT, UNKNOWN)


@contextmanager
def serving(station: Station, settings: Metrics, note: Callable[[str], None]) -> Iterator[None]:
    registry, server = CollectorRegistry(), None
    registry.register(_StationCollector(station))
    try:
        server, _ = start_http_server(settings.port, settings.host, registry)
    except (OSError, UnicodeError) as error:
        note(f"metrics: cannot listen on {settings.host}:{settings.port}: {error}; running without them")
    try:
        yield
    finally:
        if server:
            server.shutdown()
            server.server_close()


def _gauge(name: str, meaning: str, labels: str, values: dict[tuple[str, ...], float | None]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"fidox_{name}", meaning, labels=labels.split())
    for key, value in values.items():
        if value is not None:
            family.add_metric(key, value)
    return family


class _StationCollector(Collector):
    def __init__(self, station: Station) -> None:
        self._station = station

    def collect(self) -> Iterator[GaugeMetricFamily]:
        now = health(self._station)
        yield _gauge("info", "What runs.", "version method source", {(now["version"], now["method"], now["source"]): 1})
        yield _gauge("board_connected", "1 while the board answers.", "", {(): now["board_connected"]})
        yield _gauge("state", "1 for the board's state.", "state", {(each,): each == now["state"] for each in _STATES})
        yield _gauge("alarm", "A latched alarm.", "code part", {(a["code"], a["source"]): 1 for a in now["alarms"]})
        yield _gauge("disk_free_bytes", "Room left for the data folder.", "", {(): now["disk_free_bytes"]})
        yield from self._last_sample()

    def _last_sample(self) -> Iterator[GaugeMetricFamily]:
        with Store(self._station.store.folder) as store:
            last = next(store.results.of_kind("sample"), None)
            if last is None:
                return
            results, method = store.results.of_cycle(last.cycle or 0), description_of_cycle(store, last.cycle or 0)
        period, source = period_of(method, results), "emulated" if last.emulated else "measured"
        yield _gauge("sample_end_timestamp_seconds", "When the last sample ended.", "", {(): period.end_s})
        yield _gauge("sample_valid", "1 if it has a valid result.", "", {(): any(each.valid for each in results)})
        readings = {(key.name, key.unit.text, source): each for key, each in period.readings.items()}
        labels = "quantity unit source"
        yield _gauge("sample_value", "Its valid values.", labels, {key: each.value for key, each in readings.items()})
        yield _gauge("sample_uncertainty", "Theirs (k = 1).", labels, {key: each.u for key, each in readings.items()})

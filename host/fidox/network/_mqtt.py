"""Publishes results, alarms and health to an MQTT 5 broker."""

import json
import math
import sqlite3
import ssl
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from fidox.config.site import Mqtt
from fidox.errors import FidoxError
from fidox.formats.tables import read_text
from fidox.network._backlog import Backlog, Message
from fidox.network._health import health
from fidox.station.station import Station
from fidox.store import Store

_FORMAT = 1
_RETAINED = ("status", "health")
_POLL_S = 1.0
_RETRY_S = 10.0
_ANSWER_S = 30.0
_HEALTH_S = 60.0
_FAREWELL_S = 3.0


@contextmanager
def publishing(station: Station, settings: Mqtt, beside: Path, note: Callable[[str], None]) -> Iterator[None]:
    """The files that `settings` names are looked for `beside` the station's file."""
    publisher = _Publisher(station, settings, beside, note)
    publisher.start()
    try:
        yield
    finally:
        publisher.stopping.set()
        publisher.join(_FAREWELL_S)


def _payload(body: dict[str, Any]) -> str:
    return json.dumps({"format": _FORMAT} | body)


class _Connection:
    """One connection, on the caller's thread. Any trouble raises, and ends it."""

    def __init__(self, settings: Mqtt, beside: Path) -> None:
        self._topic = settings.topic
        self._answers: list[ReasonCode] = []
        self._client = client = Client(CallbackAPIVersion.VERSION2, f"fidox/{settings.topic}", protocol=MQTTv5)
        client.on_connect = client.on_publish = lambda _client, _data, _what, code, _more: self._answers.append(code)
        client.will_set(f"{self._topic}/status", _payload({"status": "lost"}), qos=1, retain=True)
        if settings.tls:
            authority = read_text(beside / settings.ca_file) if settings.ca_file else None
            if authority is not None and "BEGIN CERTIFICATE" not in authority:
                raise FidoxError(f"{settings.ca_file}: holds no certificate in PEM form")
            client.tls_set_context(ssl.create_default_context(cadata=authority))
        if settings.username:
            password = read_text(beside / settings.password_file).strip("\n") if settings.password_file else None
            client.username_pw_set(settings.username, password)

    def open(self, host: str, port: int) -> None:
        self._client.connect(host, port, keepalive=round(_ANSWER_S))
        self._await(1)

    def send(self, messages: Sequence[Message]) -> None:
        """Returns once the broker has accepted them all."""
        for topic, body in messages:
            self._client.publish(f"{self._topic}/{topic}", _payload(body), qos=1, retain=topic in _RETAINED)
        self._await(len(messages))

    def leave(self) -> None:
        self.send([("status", {"status": "stopped"})])
        self._client.disconnect()

    def close(self) -> None:
        """Unless `leave` came first, the broker publishes the last will."""
        if connection := self._client.socket():
            connection.close()

    def _await(self, count: int) -> None:
        deadline_s = time.monotonic() + _ANSWER_S
        while True:
            broken = self._client.loop(0.1 if count else 0)
            if refusal := next((code for code in self._answers if code.is_failure), None):
                raise FidoxError(f"the broker refuses: {refusal}")
            if broken:
                raise FidoxError("the connection was lost")
            if len(self._answers) >= count:
                self._answers.clear()
                return
            if time.monotonic() > deadline_s:
                raise FidoxError("the broker does not answer")


class _Publisher(threading.Thread):
    def __init__(self, station: Station, settings: Mqtt, beside: Path, note: Callable[[str], None]) -> None:
        super().__init__(name="mqtt", daemon=True)
        self.stopping = threading.Event()
        self._station, self._settings, self._beside, self._note = station, settings, beside, note
        self._port = settings.port or (8883 if settings.tls else 1883)
        self._destination = f"{settings.host}:{self._port}/{settings.topic}"
        self._said = ""

    def run(self) -> None:
        while not self.stopping.is_set():
            try:
                self._session()
            except (OSError, ValueError, LookupError, FidoxError, sqlite3.Error) as error:
                self._say(f"{error}; results wait in the store")
                self.stopping.wait(_RETRY_S)

    def _say(self, text: str) -> None:
        if text != self._said:
            self._said = text
            self._note(f"MQTT {self._destination}: {text}")

    def _session(self) -> None:
        connection = _Connection(self._settings, self._beside)
        try:
            connection.open(self._settings.host, self._port)
            connection.send([("status", {"status": "online"})])
            with Store(self._station.store.folder) as store:
                self._publish(connection, Backlog(store, self._destination))
            connection.leave()
        finally:
            connection.close()

    def _publish(self, connection: _Connection, backlog: Backlog) -> None:
        told, told_s, last_round = None, -math.inf, False
        while not last_round:
            last_round = self.stopping.is_set()
            now = health(self._station)
            news = [now[key] for key in ("board_connected", "state", "mode", "alarms")]
            if news != told or time.monotonic() - told_s > _HEALTH_S:
                connection.send([("health", now)])
                told, told_s = news, time.monotonic()
            messages = backlog.take()
            connection.send(messages)
            if messages:
                backlog.save()
            else:
                self._say("up to date")
                self.stopping.wait(_POLL_S)

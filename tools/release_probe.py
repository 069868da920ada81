"""What a user sees of a store, through the command line, the console and the public modules alone.

freeze_release.py keeps a release's answers, and tests/release asks today's code the same questions.
"""

import csv
import io
import json
import lzma
import queue
import re
import shutil
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import httpx
import netCDF4
import numpy as np
from fidox.station.network import side_services  # type: ignore[import-not-found]  # the released path, now an alias
from prometheus_client.parser import text_string_to_metric_families

from fidox import __version__
from fidox.config.method import load_method
from fidox.data import read_results, read_traces
from fidox_hil.simulation import Simulation

DATA = Path(__file__).resolve().parents[1] / "tests/release/data"
FORMATS = ("csv", "netcdf", "icartt", "ebas", "aqs", "andi")
REPORTS = ("status --json", "log --json", "verify --json", "calibrations --json", "gc ecns --json", "quality", "log")

_LOOPBACK = "127.0.0.1"
_LONGEST_LIST = 40
_TIMES_OF_EXPORT = (
    r"(?m)^(\d{4},? \d\d,? \d\d,? )\d{4},? \d\d,? \d\d$",
    r"(\.\d{14}\.)\d{14}",
    r"(Revision date: +)\d{14}",
    r"()\S+(?= fidox export)",
)


def command(*arguments: object) -> tuple[int, str, str]:
    """Run `fidox` in this process. Gives its exit code, its output and its errors."""
    (script,) = entry_points(group="console_scripts", name="fidox")
    code = 0
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as errors:
        try:
            script.load()([str(each) for each in arguments])
        except SystemExit as stop:
            code = int(stop.code or 0)
    return code, out.getvalue(), errors.getvalue()


def succeed(*arguments: object) -> str:
    code, out, errors = command(*arguments)
    assert code == 0, errors
    return out


def unpack(store: Path, data: Path) -> Path:
    """Make a data folder of a frozen store, with its release's station file."""
    data.mkdir()
    (data / "fidox.sqlite").write_bytes(lzma.decompress((store / "fidox.sqlite.xz").read_bytes()))
    shutil.copy(store.parents[1] / "files/station.toml", data)
    return data


def fingerprint(value: Any) -> Any:
    """The same in JSON's types, with each long list of numbers cut down to a few figures."""
    if isinstance(value, np.ndarray | np.generic):
        return fingerprint(value.tolist())
    if isinstance(value, dict):
        return {name: fingerprint(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        if len(value) > _LONGEST_LIST and all(isinstance(each, int | float | None) for each in value):
            numbers = np.array(value, dtype=float)
            moment = np.nansum(np.abs(numbers) * np.linspace(1, 2, len(numbers)))
            return fingerprint({"count": len(value), "first": value[0], "sum": np.nansum(numbers), "moment": moment})
        return [fingerprint(each) for each in value]
    if isinstance(value, bytes):
        return value.decode()
    return None if value != value else value


def _timeless(text: str, data: Path) -> str:
    """Without the version, the time of export and the place of the data folder."""
    text = text.replace(f"fidox {__version__}", "fidox VERSION").replace(str(data), "DATA")
    for pattern in _TIMES_OF_EXPORT:
        text = re.sub(pattern, r"\1NOW", text)
    return text


def _netcdf(path: Path, data: Path) -> dict[str, Any]:
    def attributes(holder: Any) -> dict[str, Any]:
        found = {name: holder.getncattr(name) for name in holder.ncattrs()}
        return {name: _timeless(each, data) if isinstance(each, str) else each for name, each in found.items()}

    with netCDF4.Dataset(path) as file:
        variables = {
            name: {"type": str(each.dtype), "axes": each.dimensions, "values": each[...], **attributes(each)}
            for name, each in file.variables.items()
        }
        return {"attributes": attributes(file), "variables": variables}


def export(data: Path, file_format: str) -> Any:
    """What the files hold, or the refusal."""
    folder = data / f"export-{file_format}"
    folder.mkdir(exist_ok=True)
    code, _, errors = command("export", "--data", data, "--format", file_format, "--out", folder / "out")
    if code:
        return {"refusal": _timeless(errors, data)}
    if file_format == "csv":
        return list(csv.DictReader((folder / "out").read_text(encoding="utf-8").splitlines()))
    if file_format in ("netcdf", "andi"):
        return fingerprint(_netcdf(folder / "out", data))
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {_timeless(each.name, data): _timeless(each.read_text("utf-8"), data).splitlines() for each in paths}


def report(data: Path, words: str) -> Any:
    out = succeed(*words.split(), "--data", data)
    return json.loads(out) if "--json" in words else out.splitlines()


def notebook(data: Path) -> Any:
    results = json.loads(read_results(data, superseded=True).to_json(orient="records", date_format="iso"))
    traces = {
        name: {"signal": each.values, "utc_ms": each[f"{name}_time"].values.astype("M8[ms]").astype(int), **each.attrs}
        for name, each in read_traces(data, "2000-01-01", "2100-01-01").items()
    }
    return fingerprint({"results": results, "traces": traces})


def reprocessed(data: Path) -> Any:
    outcome = json.loads(succeed("reprocess", "--data", data, "--jobs", 1, "--json"))
    rows = json.loads(read_results(data).to_json(orient="records", date_format="iso", double_precision=15))
    return {"cycles": outcome["cycles"], "failed": outcome["failed"], "rows": rows}


def console(data: Path) -> Any:
    """Every GET route's answer, from `fidox console` itself."""
    cycles = read_results(data).groupby("kind")["cycle"].max()
    routes = ["status", "live", "results", "series", "quality", "flags", "samples", "methods"]
    arguments = [sys.executable, "-m", "fidox", "console", "--data", str(data), "--listen", f"{_LOOPBACK}:0"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            link = next(word for word in process.stdout.readline().split() if word.startswith("http://"))
            with httpx.Client(base_url=link, timeout=120, trust_env=False) as client:
                routes += [f"cycles/{cycle}" for cycle in cycles]
                found = {route: client.get(f"api/{route}").raise_for_status().json() for route in routes}
                found["export/csv"] = list(csv.DictReader(client.get("api/export/csv").text.splitlines()))
                found["openapi"] = client.get("openapi.json").json()
        finally:
            process.kill()
    found["status"]["formats"] = dict.fromkeys(found["status"]["formats"], True)
    # The built-in methods may change; the stored ones, which go by number, may not.
    found["methods"] = {name: text if name.isdigit() else True for name, text in found["methods"].items()}
    return fingerprint(found)


@contextmanager
def _broker() -> Iterator[tuple[int, "queue.Queue[tuple[str, Any]]"]]:
    """Just enough of MQTT 5 to accept one client's messages. Gives its port, and their topics and bodies."""
    messages: queue.Queue[tuple[str, Any]] = queue.Queue()

    def serve() -> None:
        with suppress(OSError, IndexError), listener.accept()[0] as client, client.makefile("rb") as stream:
            while True:
                kind, size, shift = stream.read(1)[0] >> 4, 0, 0
                while (byte := stream.read(1)[0]) > 127:
                    size, shift = size | (byte & 127) << shift, shift + 7
                packet = stream.read(size | byte << shift)
                if kind == 1:  # CONNECT
                    client.sendall(b"\x20\x03\0\0\0")
                elif kind == 3:  # PUBLISH: topic, id, properties, body
                    end = 2 + int.from_bytes(packet[:2])
                    client.sendall(b"\x40\x02" + packet[end : end + 2])
                    messages.put((packet[2:end].decode(), json.loads(packet[end + 3 + packet[end + 2] :])))

    with socket.create_server((_LOOPBACK, 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1], messages


def _method_beside(data: Path, store: Path) -> Path:
    shutil.copy(store.parents[1] / "files" / store.name / "hardware.toml", data)
    return Path(shutil.copy(store / "method.toml", data))


def network(data: Path, store: Path) -> Any:
    return network_with(data, _method_beside(data, store))


def network_with(data: Path, method: Path | str) -> Any:
    """Each result's MQTT message, and the metrics, from a station on the store that has yet to meet its board."""
    with socket.create_server((_LOOPBACK, 0)) as probe:
        metrics_port = probe.getsockname()[1]
    count, results, fields = len(read_results(data)), list[Any](), {}
    with _broker() as (port, messages), Simulation(load_method(method), data) as simulation:
        mqtt = f'[mqtt]\nhost = "{_LOOPBACK}"\nport = {port}\ntls = false\ntopic = "site"'
        (data / "station.toml").write_text(f"format = 1\n{mqtt}\n[metrics]\nport = {metrics_port}\n")
        with side_services(simulation.station, None, lambda _: None):
            while len(results) < count:
                topic, body = messages.get(timeout=60)
                if topic == "site/results":
                    results.append(body)
                else:
                    fields[topic] = {name: type(value).__name__ for name, value in body.items()}
            page = httpx.get(f"http://{_LOOPBACK}:{metrics_port}/metrics", timeout=60, trust_env=False).text
    metrics: dict[str, dict[str, Any]] = {}
    for family in text_string_to_metric_families(page):
        metrics[family.name] = {}
        for sample in family.samples:
            if family.name.startswith("fidox_sample"):
                metrics[family.name][" ".join(map("=".join, sorted(sample.labels.items())))] = sample.value
            else:
                metrics[family.name] |= dict.fromkeys(sample.labels, "label")
    return {"results": results, "other topics": fields, "metrics": metrics}


def carried_on(data: Path, store: Path) -> Any:
    """The next day's results up to its first standard, and how many days each control chart then holds."""
    before = len(read_results(data))
    with Simulation(load_method(_method_beside(data, store)), data) as simulation:
        for _ in range(60):
            simulation.run(60)
            # The cycle that the stored run was in when it ended is lost.
            rows = read_results(data)[before:].query("flags != 'lost'")
            # Zero gas says nothing of a calibration.
            if any(rows["kind"] != "blank"):
                break
    days = dict(re.findall(r"(?m)^(.+?): .* (\d+) of 20 days", succeed("quality", "--data", data)))
    return {"rows": json.loads(rows.to_json(orient="records", date_format="iso")), "days charted": days}


def record_board(method: Path, data: Path, seconds: int) -> list[str]:
    """What the board sends in each second, in hex."""
    with Simulation(load_method(method), data) as simulation:
        line: Any = simulation.emulator.transport
        read, heard = line.read, list[str]()

        def overhear() -> bytes:
            received: bytes = read()
            heard[-1] += received.hex()
            return received

        line.read = overhear
        for _ in range(seconds):
            heard.append("")
            simulation.run(1)
    return heard


def replay_board(method: Path, data: Path, recording: list[str]) -> Any:
    """What a station stores when the recording stands in for its board. Its commands go nowhere."""
    with Simulation(load_method(method), data) as simulation:
        line: Any = simulation.emulator.transport
        arrived: list[str] = []
        line.read, line.write = lambda: bytes.fromhex(arrived.pop() if arrived else ""), lambda _: None
        for second in recording:
            arrived.append(second)
            simulation.run(1)
    signals = {name: trace["signal"] for name, trace in notebook(data)["traces"].items()}
    return {"verify": report(data, "verify --json"), "signals": signals}

"""Freeze a release for the tests in tests/release: its files, its stores, what it says of them, and its public names.

Run it with the release's code first on the path. It writes tests/release/data/VERSION, and keeps what is there already.

    git worktree add ../release COMMIT
    PYTHONPATH=../release/host:../release/hil:../release/firmware:../release/shared python tools/freeze_release.py
"""

import json
import lzma
import os
import shutil
import sqlite3
import sys
import tempfile
from contextlib import chdir, closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import release_probe as probe
import release_surface as surface
from fidox import __version__
from fidox.config.method import load_method
from fidox.config.site import write_demo_site
from fidox.default_line import default_oc_line
from fidox.formats.oc_line import write_oc_line
from fidox.library import lookup
from fidox_hil.air import ListedAir
from fidox_hil.simulation import Simulation
from release_probe import DATA, succeed

# Shorter cycles make smaller stores.
SHORTENED = {
    "aerosol": {"seconds = 1020": "seconds = 240", "seconds = 120, set": "seconds = 75, set"},
    "pdfid": {"curve_repeats = 7": "curve_repeats = 1", "seconds = 105": "seconds = 75"},
    "gc": {
        "seconds = 600": "seconds = 60",
        "seconds = 90,": "seconds = 45,",
        "seconds = 150": "seconds = 30",
        "seconds = 1440, set = { oven_c = 225 }": "seconds = 720, set = { oven_c = 240 }",
        "oven_c = 8 }": "oven_c = 18 }",
    },
}
GC_AIR_PPB = {"isoprene": 30, "benzene": 20, "alpha-pinene": 40, "chloroform": 30, "CCCCCCCCCCC(C)C": 10}


def freeze_files(folder: Path) -> None:
    for method in SHORTENED:
        succeed("init", folder / method, "--method", method)
    write_demo_site(folder)
    write_oc_line(folder / "oc_line.toml", default_oc_line())


def run_station(method: str, data: Path) -> None:
    """Calibrate, take samples, and leave behind what an operator would: a flag, and a request that still waits."""
    air = ListedAir([(0, lookup(name), ppb) for name, ppb in GC_AIR_PPB.items()]) if method == "gc" else None
    with Simulation(load_method("method.toml"), data, air=air) as simulation:

        def take_samples(count: int) -> None:
            simulation.run(4 * 3600, until=lambda: len({each.cycle for each in simulation.samples()}) >= count)

        take_samples(1 if method == "gc" else 2)
        if method == "pdfid":
            bag = ("--data", data, "--bag", 2, "--collected", "2026-06-01T00:30", "--dilution-factor", 12)
            simulation.emulator.bench.path.streams["port2"] = {lookup("methane"): 20, lookup("propane"): 8}  # type: ignore[attr-defined]
            succeed("pdfid", "queue", "car7", "--port", 2, *bag)
            simulation.run(3600, until=lambda: simulation.samples()[-1].values["sample_id"])
            simulation.run(3600, until=lambda: next(simulation.store.results.of_kind("duplicate")).values["sample_id"])
            succeed("pdfid", "queue", "car8", "--port", 1, *bag)
        start = simulation.samples()[0].start_utc_ms
    span = ("--from", utc_text(start + 1000), "--to", utc_text(start + 2000))
    succeed("flag", "--data", data, *span, "--reason", "a van idled by the inlet", *["--caution"] * (method == "gc"))
    if method == "gc":
        succeed("gc", "measure-ecn", "sabinene", "--density", 0.844, "--data", data)


def utc_text(utc_ms: int) -> str:
    return datetime.fromtimestamp(utc_ms / 1000, UTC).isoformat()


def freeze_store(method: str, folder: Path) -> None:
    # Paths are relative, so that the store names no folder of this machine.
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        succeed("init", ".", "--method", method)
        text = Path("method.toml").read_text()
        for old, new in SHORTENED[method].items():
            assert old in text, old
            text = text.replace(old, new)
        Path("method.toml").write_text(text)
        run_station(method, Path("data"))
        with closing(sqlite3.connect("data/fidox.sqlite")) as database:
            database.execute("VACUUM")
        folder.mkdir(parents=True)
        shutil.copy("method.toml", folder)
        packed = lzma.compress(Path("data/fidox.sqlite").read_bytes(), preset=6 | lzma.PRESET_EXTREME)
        (folder / "fidox.sqlite.xz").write_bytes(packed)


def save(path: Path, content: Any) -> None:
    text = json.dumps(content, indent=1, ensure_ascii=False).encode() + b"\n"
    path.write_bytes(lzma.compress(text) if path.suffix == ".xz" else text)


def freeze_answers(store: Path, scratch: Path) -> None:
    data = probe.unpack(store, scratch / "read")
    answers = {
        "exports": {name: probe.export(data, name) for name in probe.FORMATS},
        "reports": {words: probe.report(data, words) for words in probe.REPORTS},
        "notebook": probe.notebook(data),
        "console": probe.console(data),
        "network": probe.network(probe.unpack(store, scratch / "network"), store),
        "reprocessed": probe.reprocessed(probe.unpack(store, scratch / "reprocessed")),
        "carried on": probe.carried_on(probe.unpack(store, scratch / "carried on"), store),
    }
    save(store.parents[1] / "routes.json", surface.routes(answers["console"].pop("openapi")))
    save(store / "answers.json.xz", answers)


def freeze_surface(release: Path, scratch: Path) -> None:
    save(release / "names.json.xz", {module: surface.names(module) for module in surface.public_modules()})
    save(release / "commands.json.xz", surface.commands())
    save(release / "flags.json", surface.flags())
    method = release / "files/aerosol/method.toml"
    recording = probe.record_board(method, scratch / "live", seconds=60)
    stored = probe.replay_board(method, scratch / "replayed", recording)
    assert stored["verify"] == probe.report(scratch / "live", "verify --json")
    save(release / "board.json.xz", {"recording": recording, "stored": stored})


def main() -> None:
    # The audit trail names its author after this.
    os.environ["SUDO_USER"] = "operator"
    release = DATA / __version__
    if not (release / "files").exists():
        freeze_files(release / "files")
    if not (release / "board.json.xz").exists():
        with tempfile.TemporaryDirectory() as scratch:
            freeze_surface(release, Path(scratch))
    for method in sys.argv[1:] or SHORTENED:
        store = release / "stores" / method
        if not store.exists():
            freeze_store(method, store)
        if not (store / "answers.json.xz").exists():
            with tempfile.TemporaryDirectory() as scratch:
                freeze_answers(store, Path(scratch))


if __name__ == "__main__":
    main()

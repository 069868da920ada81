"""No flame is left burning behind a station. The emulator runs on a thread, so that its plant can be read."""

import os
import resource
import select
import signal
import sqlite3
import subprocess
import threading
import tty
from contextlib import closing, contextmanager

import httpx
import pytest

from fidox.config.method import load_method
from fidox.console.secret import load_token
from fidox.errors import FidoxError
from fidox.station import service
from fidox.station.board.transport import SerialTransport
from fidox.station.problems import problems
from fidox.store import Store
from fidox_hil.emulator import Emulator
from support.quick import eventually, running


class Board:
    """An emulated instrument on a pty, which like a real port can be locked and opened twice."""

    def __init__(self):
        self.emulator = Emulator(load_method("aerosol"), virtual_time=True)
        self.lit_times, self.ending = 0, False
        self.own_end, self.host_end = os.openpty()
        tty.setraw(self.host_end)
        os.set_blocking(self.own_end, False)
        self.port = os.ttyname(self.host_end)

    @property
    def powered(self):
        return self.emulator.bench.master_relay.high

    def serve(self):
        cable = self.emulator.sockets.cable
        while not self.ending:
            was_powered = self.powered
            self.emulator.advance(0.3)
            self.lit_times += self.powered and not was_powered
            readable, writable, _ = select.select([self.own_end], [self.own_end] * bool(cable.to_host), [], 0.01)
            if writable:
                del cable.to_host[: os.write(self.own_end, cable.to_host)]
            if readable:
                self.emulator.transport.write(os.read(self.own_end, 1 << 16))

    def wait(self, seconds):
        until_s = self.emulator.monotonic_s() + seconds
        eventually(lambda: self.emulator.monotonic_s() > until_s)


@pytest.fixture
def board():
    board = Board()
    thread = threading.Thread(target=board.serve)
    thread.start()
    yield board
    board.ending = True
    thread.join()
    os.close(board.own_end)
    os.close(board.host_end)


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def run(fidox, board, data, monkeypatch):
    """`fidox run` in this process. It ends as on Ctrl-C once `until` holds, by default after 20 s of the board's."""
    serve = service.serve

    def run(*options, until=None):
        def serve_until(station, _):
            end_s = board.emulator.monotonic_s() + 20
            serve(station, lambda: until(station) if until else board.emulator.monotonic_s() > end_s)

        monkeypatch.setattr(service, "serve", serve_until)
        return fidox("run", "--port", board.port, "--data", data, "--headless", *options)

    return run


@pytest.fixture
def burning(run, board):
    """The board is at work, and no station is."""
    assert run("--leave-running", until=lambda station: station.running_cycle()).code == 0
    assert board.powered


@contextmanager
def station_process(board, data, *options):
    with running("run", "--port", board.port, "--data", data, *options, stderr=subprocess.PIPE) as station:
        assert station.stdout.readline().startswith("Running")
        eventually(lambda: board.powered)
        yield station


def zero_a_page_of_frames(data):
    with closing(sqlite3.connect(data / "fidox.sqlite")) as database:
        (page,) = database.execute("SELECT rootpage FROM sqlite_master WHERE name = 'frames'").fetchone()
        (size,) = database.execute("PRAGMA page_size").fetchone()
    with open(data / "fidox.sqlite", "r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (zero_a_page_of_frames, "malformed"),
        (lambda data: (data / "fidox.sqlite").write_bytes(b"junk" * 300), "not a database"),
    ],
    ids=["a zeroed page", "no store at all"],
)
def test_a_damaged_store_switches_off_and_stays_off_until_a_person_starts(
    fidox, run, board, data, burning, damage, reason
):
    sound = (data / "fidox.sqlite").read_bytes()
    damage(data)
    refusal = run("--leave-running").refusal
    assert (reason in refusal, "Heaters and hydrogen are off" in refusal, board.powered) == (True, True, False)
    assert run().code == 1
    status = fidox("status", "--data", data, "--json").json["summary"]
    assert (status["headline"], reason in status["detail"]) == ("The station has halted", True)
    (data / "fidox.sqlite").write_bytes(sound)
    assert (reason in run().err, board.lit_times) == (True, 1)
    assert "halted" in fidox("log", "--data", data).out
    assert "The halt is lifted" in fidox("start", "--data", data).out
    assert (run(until=lambda _: board.powered).code, board.lit_times) == (0, 2)


@pytest.mark.parametrize(
    "part",
    [
        "fidox.station.safety.supervision.Heartbeat.on_poll",
        "fidox.network.side_services",
        "fidox.station.control.serving.ControlServer",
    ],
)
def test_an_unexpected_error_does_not_relight_at_each_restart(run, board, burning, monkeypatch, part):
    with monkeypatch.context() as patch:
        patch.setattr(part, lambda *_: 1 / 0)
        assert "ZeroDivisionError: division by zero (test_halting.py" in run().refusal
    assert not board.powered
    assert (run().code, board.powered, board.lit_times) == (0, False, 1)


def test_a_wrong_method_switches_a_burning_board_off_but_holds_no_idle_one(fidox, run, board, data):
    assert "needs reference_c" in run("--method", "gc").refusal
    assert "could not start: " in fidox("status", "--data", data).out
    assert run("--leave-running", until=lambda _: board.powered).code == 0
    assert "Heaters and hydrogen are off" in run("--method", "no-such.toml").refusal
    assert not board.powered


def test_stations_that_are_killed_again_and_again_do_not_pass_for_attendance(
    fidox, run, board, data, tmp_path, monkeypatch
):
    fidox("init", tmp_path)
    hardware = tmp_path / "hardware.toml"
    hardware.write_text(hardware.read_text().replace("unattended_min = 60", "unattended_min = 1"))

    def run_until_killed():
        """Like a station that gets SIGKILL, it does not stop the board and leaves its files as they are."""
        notes = {}

        def kill(station):
            notes.update({path: path.read_bytes() for path in data.glob("*.json")})
            return station.running_cycle()

        outcome = run("--method", tmp_path / "method.toml", "--leave-running", until=kill)
        for path, content in notes.items():
            path.write_bytes(content)
        return outcome

    assert [run_until_killed().code for _ in range(2)] == [0, 0]
    board.wait(61)
    assert (run_until_killed().code, board.powered) == (0, True)
    assert "it was killed 3 times" in run_until_killed().refusal
    assert (run().code, board.powered, board.lit_times) == (0, False, 1)


def test_a_closed_terminal_switches_off_even_on_a_full_disk_and_start_resumes(fidox, board, data):
    with station_process(board, data, "--headless", "--leave-running") as station:
        resource.prlimit(station.pid, resource.RLIMIT_FSIZE, (0, 0))
        station.send_signal(signal.SIGHUP)
        assert "SIGHUP" in station.communicate()[1]
    assert (station.returncode, board.powered) == (1, False)
    with running("run", "--port", board.port, "--data", data, "--headless") as station:
        assert any(line.startswith("Running") for line in station.stdout)
        board.wait(20)
        assert fidox("status", "--data", data).out.startswith("The station has halted.")
        assert board.lit_times == 1
        assert fidox("start", "--data", data).out == "Starting.\n"
        eventually(lambda: board.powered)
        assert "halted" not in fidox("status", "--data", data).out


def test_the_emergency_stop_needs_only_the_port_and_loses_no_data(fidox, run, board, data, burning):
    board.wait(20)
    outcome = fidox("emergency-stop", "--port", board.port)
    assert (outcome.code, "will start up again" in outcome.out, board.powered) == (0, True, False)
    assert run("--leave-running", until=lambda _: board.powered).code == 0
    assert fidox("emergency-stop", "--port", board.port, "--data", data).code == 0
    assert (run().code, board.powered, board.lit_times) == (0, False, 2)
    with Store(data) as store:
        assert not store.raw.has_gap(1, 0, 10**9)
    assert "emergency stop" in fidox("log", "--data", data).out


def test_the_emergency_stop_fails_unless_the_board_confirms(fidox, board, tmp_path, monkeypatch):
    monkeypatch.setattr("fidox.station.board.direct._STOP_S", 0.2)
    board.ending = True
    assert "NOT confirmed" in fidox("emergency-stop", "--port", board.port).refusal
    assert "NOT stopped: cannot open the port" in fidox("emergency-stop", "--port", tmp_path / "ttyACM9").refusal
    assert "--port" in fidox("emergency-stop").refusal


def test_a_frozen_station_is_stopped_past_its_lock_and_lights_nothing_when_it_wakes(fidox, board, data, monkeypatch):
    monkeypatch.setattr("fidox.station.safety.emergency._STATION_WAIT_S", 0.1)
    with station_process(board, data, "--headless") as station:
        for with_data in ((), ("--data", data)):
            station.send_signal(signal.SIGSTOP)
            with pytest.raises(FidoxError, match="cannot open the port"):
                SerialTransport(board.port)
            assert (fidox("emergency-stop", "--port", board.port, *with_data).code, board.powered) == (0, False)
            lit_times = board.lit_times
            station.send_signal(signal.SIGCONT)
            eventually(lambda: fidox("status", "--data", data).out.startswith("Stopped."))
            assert board.lit_times == lit_times
            fidox("start", "--data", data)
            eventually(lambda: board.powered)


def test_a_frozen_console_drops_what_the_browser_gave_up_except_a_stop(fidox, board, data):
    with (
        station_process(board, data, "--headless"),
        running("console", "--data", data, "--listen", "127.0.0.1:0") as console,
    ):
        link = console.stdout.readline().split()[1]
        signed = {"Authorization": f"Bearer {load_token(data)}"}
        with httpx.Client(base_url=link, headers=signed, timeout=60, trust_env=False) as browser:
            assert browser.get("api/status").json()["connected"]
            for action in ("emergency_stop", "ignite"):
                console.send_signal(signal.SIGSTOP)
                with pytest.raises(httpx.TimeoutException):
                    browser.post(f"api/actions/{action}", timeout=0.2)
                console.send_signal(signal.SIGCONT)
                eventually(lambda: browser.get("api/status").json()["state"] == "off")
            board.wait(20)
    assert board.lit_times == 1


def test_older_firmware_works_and_the_operator_is_told_to_deploy_again(run, board, monkeypatch):
    monkeypatch.setattr("fidox.station.problems.__version__", "10.0.0")
    codes = set()
    outcome = run(until=lambda station: codes.update(each["code"] for each in problems(station)) or board.powered)
    assert (outcome.code, "run `fidox deploy` again" in outcome.err) == (0, True)
    assert "firmware_outdated" in codes

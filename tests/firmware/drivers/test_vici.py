import pytest

from fidox_fw.drivers.serial_bus import SerialBus
from fidox_fw.drivers.text import LineReader
from fidox_fw.drivers.vici import Vici


def played(line, target, positions=2, prefix=""):
    seen, bus = [], SerialBus(line, LineReader)
    bus.devices.append(Vici(prefix, positions, seen.append))
    bus.devices[0].go(target)
    line.play(bus)
    return seen


@pytest.mark.parametrize(
    ("reply", "positions", "position"),
    [
        (b"CPA\r", 2, 1),
        (b"\0CPB\r\n", 2, 2),
        (b'Position is "B"\r', 2, 2),
        (b"CP03\r", 10, 3),
        (b"1CP10\n", 10, 10),
        (b"Position is  = 3\r", 10, 3),
    ],
)
def test_a_valve_in_place_is_not_moved_whatever_its_reply_style(transcript, reply, positions, position):
    assert played(transcript((b"CP\r", reply), (b"CP\r", reply)), position, positions) == [position, position]


@pytest.mark.parametrize("reply", [b"CP\r", b"CPC\r", b"CP = Bad command\r", b"CP11\r", b"CP0\r", b"NP = 3\r"])
@pytest.mark.parametrize("positions", [2, 10])
def test_other_replies_are_no_position(transcript, reply, positions):
    assert played(transcript((b"CP\r", reply), (b"CP\r", reply)), 1, positions) == []


@pytest.mark.parametrize(
    "reply",
    [b"CP-2", b"CP1.2", b"CP1 2", b"CP002", b"CPAB", b"CP = Bad command 2", b"Position is not B", b"4CP02", b"4CPB"],
)
@pytest.mark.parametrize("positions", [2, 10])
def test_a_reply_that_only_ends_like_a_position_or_is_another_valves_is_none(transcript, reply, positions):
    assert played(transcript(*[(b"3CP\r", reply + b"\r")] * 2), 2, positions, "3") == []


def test_near_to_a_position_is_no_arrival_and_the_move_is_sent_again(transcript):
    line = transcript((b"CP\r", b"Position is near to = 2\r"), (b"GO2\r", b""), (b"CP\r", b"Position is  = 2\r"))
    assert played(line, 2, 10) == [2]


@pytest.mark.parametrize("echo", [b"", b"GOB\r"])
def test_a_move_is_absolute_and_followed_until_it_ends(transcript, echo):
    at_a = (b"/ZCP\r", b"CPA\r")
    line = transcript(at_a, at_a, (b"/ZGOB\r", echo), (b"/ZCP\r", b""), at_a, (b"/ZCP\r", b"CPB\r"))
    assert played(line, 2, prefix="/Z") == [1, 2]


def test_a_selector_moves_by_number(transcript):
    at_1 = (b"3CP\r", b"Position is  = 1\r")
    assert played(transcript(at_1, at_1, (b"3GO10\r", b""), (b"3CP\r", b"Position is  = 10\r")), 10, 10, "3") == [1, 10]


def test_one_garbled_position_is_not_believed(transcript):
    assert played(transcript(*[(b"CP\r", reply) for reply in (b"CP02\r", b"CP03\r", b"CP02\r")]), 2, 6) == [2, 2]


@pytest.fixture
def valves(rig):
    two = {"uart": "line", "positions": ["load", "inject"], "rest": "load"}
    selector = {"uart": "line", "id": "3", "positions": list("abcdef"), "rest": "c"}
    sections = {"first": two | {"id": "1"}, "second": two | {"id": "2"}, "stream": selector}
    rig = rig(valves=sections, switches={"vent": {"pin": 5}})
    rig.bench.valves["second"].long_replies = False
    rig.run(2)
    return rig


def where(rig):
    return [model.position for model in rig.bench.valves.values()] + [rig.bench.switches["vent"].high]


def test_valves_on_one_line_move_together_and_go_back_to_rest(valves):
    assert where(valves) == [1, 1, 3, False]
    valves.set(first=2, second=2, stream=6, vent=1)
    valves.run(0.5)
    assert where(valves) == [2, 2, 6, True]
    valves.run(1)
    assert [valves.read(name) for name in ("first", "second", "stream", "vent")] == [2, 2, 6, 1]
    valves.command("stop")
    valves.run(1.5)
    assert (where(valves), valves.read("vent"), valves.warnings | valves.faults) == ([1, 1, 3, False], 0, set())


def test_a_valve_called_back_while_it_moves_returns_at_once(valves):
    valves.set(first=2)
    valves.run(0.15)
    valves.set(first=1)
    valves.run(1)
    assert (where(valves)[0], valves.warnings) == (1, set())


@pytest.mark.parametrize(("trouble", "code"), [("jammed", "valve_stuck"), ("silent", "device_silent")])
def test_a_valve_that_does_not_arrive_trips(valves, trouble, code):
    setattr(valves.bench.valves["second"], trouble, True)
    valves.set(first=2, second=2)
    valves.run(11.5)
    assert (valves.faults, where(valves)[0]) == ({(code, "second")}, 1)


@pytest.mark.parametrize("name", ["second", "stream"])
def test_a_valve_that_jams_between_positions_trips_as_stuck_and_goes_to_rest_once_it_is_free(valves, name):
    model = valves.bench.valves[name]
    rest, model.stops_short = model.position, True
    valves.set(**{name: 2})
    valves.run(7)
    assert (valves.faults, valves.read(name), model.position) == ({("valve_stuck", name)}, 0, 0)
    model.stops_short = False
    valves.run(4)
    assert (valves.read(name), model.position) == (rest, rest)


def test_a_valve_turned_from_its_keypad_is_reported_and_put_back(valves):
    valves.bench.valves["first"]._command("1GOB")
    valves.run(4)
    assert (valves.warnings, where(valves)[0]) == ({("valve_moved", "first")}, 1)

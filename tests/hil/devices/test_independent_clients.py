"""Other people's clients for the real devices must be able to use the models."""

import asyncio
import os
import select
import threading
import tty

import adafruit_max31856
import alicat
import minimalmodbus
import pytest
import serial
import vicivalve
from licor.io import Licor840

from fidox_hil.devices.alicat import AlicatModel
from fidox_hil.devices.cn7500 import Cn7500Model
from fidox_hil.devices.licor import Li8x0Model
from fidox_hil.devices.max31856 import Max31856Model
from fidox_hil.devices.serial_line import SerialLine
from fidox_hil.devices.vici import ViciModel
from fidox_hil.plant.gas_flow import GasFlow
from fidox_hil.plant.zone import BLOCK, Zone
from fidox_hil.timeline import Timeline

PATIENCE_S = 10


@pytest.fixture
def timeline():
    return Timeline(seed=1)


@pytest.fixture
def line(timeline):
    return SerialLine(timeline, 9600)


@pytest.fixture
def port(timeline, line):
    """The path of a pseudo-terminal with the line behind it. A second passes with each command."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    done = threading.Event()

    def carry():
        buffer = bytearray(1024)
        while not done.is_set():
            if select.select([ours], [], [], 0.02)[0]:
                line.write(os.read(ours, 1024))
                timeline.now_ms += 1000
                os.write(ours, buffer[: line.readinto(buffer)])

    thread = threading.Thread(target=carry)
    thread.start()
    yield os.ttyname(theirs)
    done.set()
    thread.join()
    os.close(ours)
    os.close(theirs)


def test_alicat(timeline, line, port):
    flow = GasFlow(timeline.chance("flow"), 500)
    AlicatModel(line, "B", flow, 1)

    async def use():
        async with alicat.FlowController(port, "B", timeout=PATIENCE_S) as client:
            await client.set_flow_rate(78.95)
            for _ in range(30):
                flow.step()
            return await client.get(), await client.get_firmware()

    state, firmware = asyncio.run(use())
    assert (state["setpoint"], state["gas"], state["control_point"]) == (78.95, "N2", "mass flow")
    assert state["mass_flow"] == pytest.approx(78.95, abs=0.5)
    assert "10v20" in firmware


def test_minimalmodbus(timeline, line, port):
    model = Cn7500Model(timeline, line, 5, Zone(timeline.chance("zone"), BLOCK))
    with serial.Serial(port, timeout=PATIENCE_S) as connection:
        client = minimalmodbus.Instrument(connection, 5)
        assert client.read_register(0x1000, 1, signed=True) == pytest.approx(24, abs=0.4)
        for function, setpoint_c in ((16, 100.0), (6, -180.0)):
            client.write_register(0x1001, setpoint_c, 1, functioncode=function, signed=True)
            assert client.read_register(0x1001, 1, signed=True) == model.setpoint_c == setpoint_c
        for running in (1, 0):
            client.write_bit(0x0814, running)
            assert client.read_bit(0x0814) == model.running == running
        # The client waits for as many bytes as a good reply has, and an exception reply has fewer.
        connection.timeout = 1
        with pytest.raises(minimalmodbus.IllegalRequestError, match="address"):
            client.read_register(0x2000)


@pytest.mark.parametrize(("positions", "start", "target", "number"), [(2, "A", "B", 2), (10, 1, 7, 7)])
def test_vicivalve(timeline, line, port, positions, start, target, number):
    model = ViciModel(timeline, line, "/Z", [f"p{each}" for each in range(positions)])
    model.long_replies = False
    with serial.Serial(port) as connection:
        client = vicivalve.VICI(connection, positions, "Z")
        assert client.current_position() == start
        assert client.switch_valve(target)
        assert (client.current_position(), model.position) == (target, number)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_py_licor(timeline, line, port):
    Li8x0Model(timeline, line, "li840", lambda: 412.35)
    client = Licor840(port=port, timeout=PATIENCE_S)
    assert client.connect()
    with client.con:
        client.con.write(b"<LI840><DATA>?</DATA></LI840>\n")
        record = client.read()
    assert (record["co2"], record["h20"], record["cell_pressure"], record["raw_co2"]) == (
        412.35,
        1.74,
        101.025,
        3265640,
    )


class _Spi:
    """A bus and chip select in CircuitPython's style."""

    def __init__(self, timeline, model):
        self._timeline, self._model, self._sent = timeline, model, b""

    def try_lock(self):
        return True

    def configure(self, baudrate, polarity, phase):
        assert phase == 1

    def write(self, data, start=0, end=None):
        self._sent += bytes(data[start:end])

    def readinto(self, buffer, end=None):
        end = end or len(buffer)
        buffer[:end] = self._model.exchange(self._sent + bytes(end))[len(self._sent) :]
        self._sent = b""

    def unlock(self):
        if self._sent:
            self._model.exchange(self._sent)
        self._sent = b""
        self._timeline.now_ms += 100

    def switch_to_output(self, value):
        pass


@pytest.mark.parametrize("celsius", [-180, 350])
def test_adafruit_max31856(timeline, celsius):
    model = Max31856Model(timeline, "trap", "T", lambda: celsius)
    spi = _Spi(timeline, model)
    client = adafruit_max31856.MAX31856(spi, spi, adafruit_max31856.ThermocoupleType.T)
    assert (client.temperature, client.reference_temperature) == (pytest.approx(celsius, abs=0.5), 25)
    assert not any(client.fault.values())
    model.open_wire = True
    client.initiate_one_shot_measurement()
    timeline.now_ms += 200
    assert client.fault["open_tc"]

import gc
from contextlib import ExitStack, closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.domain.problems import Problem
from appliance.power import protocol, sensors
from appliance.power.pi_health import Health
from appliance.runtime import pins
from appliance.virtual.mcp3008 import Mcp3008
from tests.support.power import I2cBus, Victron
from tests.support.processes import eventually

# Written out by hand, with the sum worked out apart from the code under test.
FIELDS = b"\r\nPID\t0x203\r\nV\t12640\r\nI\t-420\r\nSOC\t876\r\nTTG\t-1\r\nChecksum\t"
BLOCK = FIELDS + bytes([(256 - sum(FIELDS) % 256) % 256])
PARSED = {"PID": "0x203", "V": "12640", "I": "-420", "SOC": "876", "TTG": "-1"}


@pytest.fixture
def connect(store):
    with ExitStack() as stack:
        factory = stack.enter_context(pins.virtual())

        def connected(**settings):
            store.settings.update({f"power.{key}": str(value) for key, value in settings.items()})
            found = sensors.connect(store.settings, store.clock.monotonic, stack)
            return lambda: sensors.read_all(found, store.settings)

        connected.pins = factory
        yield connected


@pytest.mark.slow
def test_an_mcp3008_gives_each_units_volts_and_breaker(connect):
    with Mcp3008(connect.pins, {0: 2.2, 1: 2.1, 2: 0, 3: 2.1}.get):
        readings, problem = connect(mcp3008="0:2, 1:3")()
    assert problem is None
    assert [each.volts for each in readings.values()] == pytest.approx([12.54, 11.97], abs=0.02)
    assert [each.feeding for each in readings.values()] == [False, True]


def test_a_missing_mcp3008_is_unknown_but_a_missing_battery_is_nought(connect):
    chip = Mcp3008(connect.pins, {0: 0, 1: 2.1}.get)
    read = connect(mcp3008="0,1")
    assert read()[0]["A"].volts < 0.1
    chip.close()
    for level in (chip.miso_pin.drive_low, chip.miso_pin.drive_high):
        level()
        readings, problem = read()
        assert (readings, "MCP3008 does not answer" in str(problem)) == ({"A": None, "B": None}, True)


@pytest.mark.slow
def test_an_mcp3008_can_be_opened_again_whenever_the_old_one_is_collected(connect):
    converter = sensors.Converter([0, 1])
    with Mcp3008(connect.pins, lambda _: 2.2), closing(converter):
        converter.volts(0)
        converter.close()
        converter.volts(0)
        gc.collect()
        assert [converter.volts(channel, 1) for channel in (0, 1)] == pytest.approx([2.2, 2.2], abs=0.01)


def test_an_ina219_and_an_ina226_are_read_big_endian_and_signed(connect, tmp_path, monkeypatch):
    bus = I2cBus(tmp_path, monkeypatch)
    # 12.600 V with the ready flag, and 4.2 mV across the shunt. Then 13.800 V and -25 mV.
    bus.chips = {0x40: {2: 0x6272, 1: 0x01A4}, 0x41: {0xFE: 0x5449, 2: 0x2B20, 1: 0xD8F0}}
    readings, problem = connect(ina219="0x40", ina226="0x41", i2c_bus=bus.path)()
    assert problem is None
    assert readings["A"][:2] == pytest.approx((12.6, -0.42))
    assert readings["B"][:2] == pytest.approx((13.8, 2.5))
    assert (bus.chips[0x40][0], bus.chips[0x41][0]) == (0x3FFF, 0x4927)


def test_one_dead_ina_does_not_hide_the_other_and_comes_back(connect, tmp_path, monkeypatch):
    bus = I2cBus(tmp_path, monkeypatch)
    bus.chips = {0x41: {2: 0x6272}}
    read = connect(ina219="0x40,0x41", i2c_bus=bus.path)
    readings, problem = read()
    assert (readings["A"], readings["B"].volts) == (None, pytest.approx(12.6))
    assert "No INA219 answers at 0x40" in str(problem)
    bus.chips[0x40] = {2: 0x6272}
    assert read()[1] is None


def test_an_ina219_is_not_taken_for_an_ina226(connect, tmp_path, monkeypatch):
    bus = I2cBus(tmp_path, monkeypatch)
    bus.chips = {0x40: {2: 0x6272}}
    assert connect(ina226="0x40", i2c_bus=bus.path)()[0] == {"A": None}


def test_ve_direct_is_read_from_a_serial_port_until_it_falls_silent(connect, clock):
    with closing(Victron()) as victron:
        read = connect(vedirect=victron.port, calibration="A=1.01")
        assert read() == ({"A": None}, None)
        victron.send(V=12500, I=-400, IL=400, SOC="---")
        victron.send(H1=-5000, H2=0)
        assert eventually(lambda: read()[0]["A"]) == (pytest.approx(12.625), -0.4, True, None)
        clock.advance(31)
        assert eventually(lambda: "Nothing readable" in str(read()[1]))
        victron.close()
        assert "Plug the cable in again" in str(read()[1])


@given(st.lists(st.integers(1, 40), min_size=1), st.sampled_from([b"", b"\x00\xff", BLOCK[17:], b"V\t1"]))
def test_ve_direct_blocks_survive_any_split_and_a_start_in_the_middle(sizes, before):
    data, parser, blocks = before + BLOCK[:15] + b":A0102000543\n" + BLOCK[15:] + BLOCK, protocol.Parser(), []
    while data:
        for size in sizes:
            blocks, data = blocks + parser.feed(data[:size]), data[size:]
    assert blocks == [PARSED, PARSED]


def test_every_checksum_byte_is_accepted_even_a_colon_or_a_line_feed():
    blocks = [protocol.encode({"V": 12000 + n, "X": "A" * (n % 7) + chr(64 + n % 61)}) for n in range(3000)]
    assert {ord(":"), ord("\n"), ord("\r")} <= {block[-1] for block in blocks}
    assert len(protocol.Parser().feed(b"".join(blocks))) == len(blocks)


def test_a_block_with_one_wrong_digit_is_dropped_and_the_next_is_read():
    assert protocol.Parser().feed(BLOCK.replace(b"12640", b"10640") + BLOCK) == [PARSED]


@given(st.binary(max_size=5000))
def test_after_any_noise_the_second_block_is_read(noise):
    parser = protocol.Parser()
    parser.feed(noise)
    assert parser.feed(BLOCK * 2)[-1] == PARSED


def test_the_pis_own_flag_is_remembered_for_ten_minutes(tmp_path):
    monitor, zone = tmp_path / "sys/class/hwmon/hwmon1", tmp_path / "sys/class/thermal/thermal_zone0"
    assert (Health(tmp_path).under_voltage(0), Health(tmp_path).celsius()) == (None, None)
    for path, text in (
        (monitor / "name", "rpi_volt"),
        (monitor / "in0_lcrit_alarm", 1),
        (zone / "temp", 61234),
    ):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n")
    health = Health(tmp_path)
    assert (health.under_voltage(0), health.celsius()) == (True, 61.2)
    (monitor / "in0_lcrit_alarm").write_text("0\n")
    assert (health.under_voltage(599), health.under_voltage(601)) == (True, False)


@pytest.mark.parametrize(
    ("key", "value"),
    [("mcp3008", "8"), ("mcp3008", "0:0"), ("mcp3008", "1,1"), ("ina219", "40"), ("calibration", "A=2")],
)
def test_wiring_that_cannot_be_is_refused_by_name(store, key, value):
    with pytest.raises(Problem, match=f"power.{key}"):
        store.settings.update({f"power.{key}": value})

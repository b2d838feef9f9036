import random

import pytest

from appliance.domain.fields import COLOURS
from appliance.store.bands import lighting, wristbands
from appliance.store.people import intake
from appliance.xbee import protocol
from tests.support.bands import Simulated
from tests.support.clock import DAY


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("network", [protocol.PLAIN, protocol.ZIGBEE], ids=lambda network: network.name)
def test_after_any_muddle_every_band_ends_dark_and_in_its_wearers_colour(store, clock, network, seed):
    chance, hall = random.Random(seed), Simulated(store, network, loss=0.2)
    crowd = hall.crowd(COLOURS * 6, "sleeps")
    events = [
        lambda band: lighting.light_band(store, "test", band.number, chance.choice([5, 120, 300])),
        lambda band: lighting.light_colour(store, "test", chance.choice(COLOURS)),
        lambda band: lighting.put_out(store, "test", band.number),
        lambda band: lighting.put_out_all(store, "test"),
        lambda band: hall.recolour(band, chance.choice(COLOURS)),
        lambda band: intake.update(store, "test", hall.people[band.number], {"presence": "left"}),
        lambda band: setattr(band, "in_range", not band.in_range),
        lambda band: setattr(clock, "time", clock.time + chance.randint(-900, 900) * DAY),
        lambda band: hall.restart(),
        hall.press,
    ]
    for _ in range(80):
        chance.choice(events)(chance.choice(crowd))
        hall.run(chance.choice([0.01, 0.3, 2]))
    hall.air.loss = 0
    for band in crowd:
        band.in_range = True
    hall.run(1000)
    assert {band.number: band.stored for band in crowd} == {
        number: wearer.group for number, wearer in wristbands.wearers(store).items()
    }
    assert hall.lit() == set()
    assert lighting.requests(store, lighting.RequestRow.open) == []
    assert lighting.calls(store, lighting.CallRow.unannounced) == []

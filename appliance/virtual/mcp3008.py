"""An MCP3008 on gpiozero's mock pins, answering bit by bit as the chip does."""

from collections.abc import Callable
from typing import Any

from gpiozero.pins.mock import MockSPIDevice

CLOCK, MOSI, MISO, SELECT = 11, 10, 9, 8
REFERENCE = 3.3


class Mcp3008(MockSPIDevice):  # type: ignore[misc]
    def __init__(self, factory: Any, volts_at: Callable[[int], float]) -> None:
        super().__init__(CLOCK, MOSI, MISO, SELECT, pin_factory=factory)
        self._volts_at = volts_at

    def on_bit(self) -> None:
        # Zeros before the start bit mean nothing. After it come the mode and three bits of channel.
        if self.rx_buf == [0]:
            self.rx_buf.clear()
        elif len(self.rx_buf) == 5:
            single_ended, channel = self.rx_buf[1], self.rx_word() & 0b111
            steps = int(1024 * self._volts_at(channel) / REFERENCE) if single_ended else 0
            # One clock to sample and a null bit come before the ten of the result.
            self.tx_word(min(1023, max(0, steps)), 12)

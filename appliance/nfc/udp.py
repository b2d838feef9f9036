"""nfcpy's UDP back end, on which the demo's reader stands, made to behave more like a reader."""

from typing import Any

import nfc.clf.udp

# nfcpy waits a whole second for each kind of card that is not there.
_ITS_WAIT, _OUR_WAIT = 1.0, 0.1


class Device(nfc.clf.udp.Device):  # type: ignore[misc]
    socket: Any

    def mute(self) -> None:
        # nfcpy's `select` fails on a high descriptor, so take the low one again before a phone does.
        super().mute()
        self._create_socket()

    def close(self) -> None:
        if self.socket:
            self.socket.close()

    def _create_socket(self) -> None:
        if not self.socket:
            super()._create_socket()
            # Only a connected socket is told that nothing listens at the other end.
            self.socket.connect(self.addr)

    def _recv_data(self, timeout: float, *technologies: str) -> Any:
        return super()._recv_data(_OUR_WAIT if timeout == _ITS_WAIT else timeout, *technologies)

"""A PN532 on a pseudo-terminal, as far as nfcpy's real driver needs one to find a FeliCa card."""

import os
import select
import termios
import threading
import tty

ACK = bytes.fromhex("0000ff00ff00")
SPEEDS = {4: termios.B115200, 5: termios.B230400, 6: termios.B460800, 7: termios.B921600}
ECHO, VERSION, READ_REGISTER, SET_SPEED, POWER_DOWN, LIST_TARGETS = 0x00, 0x02, 0x06, 0x10, 0x16, 0x4A


class Pn532:
    def __init__(self, speed=termios.B115200):
        self.card = None
        # It hears nothing that is sent at another speed.
        self.speed = speed
        # It acknowledges without end and never answers, until it is told to change speed.
        self.babbling = False
        self._next_speed = None
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        self.path = f"pn532:{os.ttyname(self._theirs)}"
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        os.close(self._ours)
        os.close(self._theirs)

    def _serve(self):
        while not self._closing.is_set():
            if select.select([self._ours], [], [], 0.005)[0]:
                self._hear(os.read(self._ours, 1024))
            elif self.babbling:
                os.write(self._ours, ACK)

    def _hear(self, data):
        if ACK in data and self._next_speed:
            self.speed, self._next_speed = self._next_speed, None
        start = data.find(b"\xd4")
        if start >= 2 and termios.tcgetattr(self._theirs)[4] == self.speed:
            command, parameters = data[start + 1], data[start + 2 :].removesuffix(ACK)[:-2]
            frame = _framed(bytes([0xD5, command + 1]) + self._answer(command, parameters))
            os.write(self._ours, ACK if self.babbling else ACK + frame)

    def _answer(self, command, parameters):
        if command == SET_SPEED:
            self._next_speed, self.babbling = SPEEDS[parameters[0]], False
        if command == ECHO:
            return parameters
        if command == LIST_TARGETS:
            found = self.card and parameters[1] == 1
            return b"\x01\x01\x12\x01" + bytes.fromhex(self.card) + bytes(8) if found else b"\x00"
        # 26 in the FIFO says that no Type A card answered.
        registers = b"\x26" * (len(parameters) // 2)
        return {VERSION: b"\x32\x01\x06\x07", READ_REGISTER: registers, POWER_DOWN: b"\0"}.get(command, b"")


def _framed(body):
    size = len(body).to_bytes(1 if len(body) < 256 else 2)
    start = b"\0\0\xff" if len(size) == 1 else b"\0\0\xff\xff\xff"
    return start + size + bytes([-sum(size) % 256, *body, -sum(body) % 256, 0])

"""A GSM modem on a pseudo-terminal, as far as Gammu's real AT driver needs one (3GPP TS 27.005)."""

import os
import re
import select
import threading
import tty

_ANSWERS = {
    "+CGMI": "Example",
    "+CGMM": "Modem",
    "+CGMR": "1.0",
    "+CGSN": "490154203237518",
    "+CIMI": "001010000000001",
    "+CPIN?": "+CPIN: READY",
    "+CFUN?": "+CFUN: 1",
    "+CSCS?": '+CSCS: "GSM"',
    "+CSCS=?": '+CSCS: ("GSM","IRA")',
    "+CSCA?": '+CSCA: "+6281100000",145',
    "+CSQ": "+CSQ: 20,99",
    "+CREG?": '+CREG: 2,1,"0001","0001"',
    "+CGREG?": '+CGREG: 2,1,"0001","0001"',
    "+CGATT?": "+CGATT: 1",
    "+COPS?": '+COPS: 0,2,"00101"',
    "+CPMS=?": '+CPMS: ("SM"),("SM"),("SM")',
    "+CNMI=?": "+CNMI: (0-2),(0-3),(0,2),(0-2),(0,1)",
}
_ACCEPTED = re.compile(r"|E1|\+(CMEE|CSCS|CMGF|CFUN|CREG|CGREG|COPS|CNMI)=.*")


class Modem:
    def __init__(self):
        # PDUs in hexadecimal: those on the SIM by their place, and those given to the network.
        self.sim, self.sent = {}, []
        # The network refuses a PDU that holds this.
        self.barred = None
        self._sending = False
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        self.path = os.ttyname(self._theirs)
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
        typed = ""
        while not self._closing.is_set():
            if select.select([self._ours], [], [], 0.05)[0]:
                *lines, typed = re.split("[\r\x1a]", typed + os.read(self._ours, 1024).decode())
                for line in lines:
                    line = line.strip("\x1b")
                    os.write(self._ours, f"{line}\r\r\n{self._answer(line)}".encode())

    def _answer(self, line):
        if self._sending:
            self._sending = False
            if self.barred and self.barred in line:
                return "+CMS ERROR: 21\r\n"
            self.sent.append(line)
            return f"+CMGS: {len(self.sent)}\r\n\r\nOK\r\n"
        if line.startswith("AT+CMGS="):
            self._sending = True
            return "> "
        said = self._said(line.removeprefix("AT"))
        return "ERROR\r\n" if said is None else f"{said}\r\n\r\nOK\r\n".lstrip()

    def _said(self, command):
        name, _, value = command.partition("=")
        if command in _ANSWERS:
            return _ANSWERS[command]
        if name == "+CPMS":
            return "+CPMS: " + ",".join([f"{len(self.sim)},10"] * 3)
        if name == "+CMGL":
            return "\r\n".join(f"+CMGL: {place},{_listed(pdu)}" for place, pdu in self.sim.items())
        if name == "+CMGR":
            return f"+CMGR: {_listed(self.sim[int(value)])}" if int(value) in self.sim else ""
        if name == "+CMGD":
            self.sim.pop(int(value), None)
            return ""
        return "" if _ACCEPTED.fullmatch(command) else None


def _listed(pdu):
    """The length leaves out the service centre's address."""
    return f"0,,{len(pdu) // 2 - 1 - int(pdu[:2], 16)}\r\n{pdu}"

"""The image under QEMU, with what a room would plug into it. Nothing can leave the emulator's own network."""

import itertools
import json
import re
import socket
import struct
import subprocess
import time
from contextlib import ExitStack, suppress

from tests.support.processes import eventually

MIB = 2**20
PATIENCE = 900
_NUMBERS = itertools.count()


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, **options)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


def slowly(look, seconds=PATIENCE):
    """As `eventually`, but leaves the processor to the emulator."""
    return eventually(lambda: look() or time.sleep(2), seconds)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


class Fat:
    """A FAT file system in a file, as a laptop would see it."""

    def __init__(self, path, offset=0):
        self.path, self._drive = path, f"{path}@@{offset}"

    @classmethod
    def made(cls, path, label, files=()):
        with path.open("wb") as file:
            file.truncate(129 * MIB)
        run("sfdisk", "--quiet", path, input=b"1M,,c\n")
        run("mkfs.vfat", "-F", 32, "-n", label, "--offset", 2048, path)
        stick = cls(path, MIB)
        for each in files:
            stick.write(each.name, each.read_bytes())
        return stick

    def names(self):
        return [line[3:] for line in run("mdir", "-b", "-i", self._drive).decode().splitlines()]

    def read(self, name):
        return run("mtype", "-i", self._drive, f"::{name}")

    def holds_other_than(self, name, content):
        """False too while the file is being replaced."""
        with suppress(AssertionError):
            return self.read(name) != content
        return False

    def write(self, name, content):
        run("mcopy", "-o", "-i", self._drive, "-", f"::{name}", input=content)


class Card:
    """A 4 GiB card, freshly flashed."""

    def __init__(self, image, folder):
        self.folder, self.path = folder, folder / "card.img"
        run("sh", "-c", 'xz -dc "$0" >"$1"', image, self.path)
        with self.path.open("r+b") as file:
            self.starts = [512 * start for start in struct.unpack("<454xI12xI12xI", file.read(490))]
            file.truncate(4096 * MIB)
        self.boot = Fat(self.path, self.starts[0])


class Pi(ExitStack):
    """QEMU does the firmware's part: it loads the card's kernel, and tells it the board's serial number."""

    def __init__(self, card, serial):
        super().__init__()
        self.card, self._serial, self._folder = card, serial, card.folder
        # Forwarded ports: the uplink's, and those of the cable by which the test holds the phone.
        self.uplink = {port: free_port() for port in (22, 80, 443)}
        self.phone = {port: free_port() for port in (80, 443, 81)}

    def switch_on(self):
        for name in ("vmlinuz", "initrd.img"):
            (self._folder / name).write_bytes(self.card.boot.read(name))
        # Two processors wait for each other all the time if the host is busy.
        board = ["qemu-system-aarch64", "-M", "virt", "-cpu", "cortex-a72", "-m", "512"]
        board += ["-nodefaults", "-display", "none"]
        run(*board, "-M", f"dumpdtb={self._folder}/board.dtb")
        run("fdtput", "-t", "s", self._folder / "board.dtb", "/", "serial-number", self._serial)
        self.began = time.monotonic()
        self.process = subprocess.Popen([*board, *self._software(), *self._devices()], cwd=self._folder)
        self.callback(self.pull_the_plug)
        self._monitor, self._console = self._connect("monitor"), self._connect("shell")
        self.command("qmp_capabilities")
        self._has_shell = False

    def _software(self):
        words = self.card.boot.read("cmdline.txt").decode().split()
        # The test's way in. The image itself has none.
        words += ["console=ttyAMA0", "systemd.debug_shell=hvc0", "systemd.getty_auto=no"]
        # These defend real processors, and slow an emulated one.
        words += ["mitigations=off", "kpti=0", "systemd.show_status=1"]
        # A busy emulator is slower than any Pi.
        words += ["systemd.default_device_timeout_sec=600", "systemd.default_timeout_start_sec=600"]
        return [
            "-dtb",
            "board.dtb",
            "-kernel",
            "vmlinuz",
            "-initrd",
            "initrd.img",
            "-append",
            " ".join(words),
        ]

    def _devices(self):
        def forwarded(ports):
            return "".join(f",hostfwd=tcp:127.0.0.1:{outer}-:{inner}" for inner, outer in ports.items())

        return f"""
            -drive file=card.img,format=raw,if=virtio -serial file:console.log -device virtio-rng-pci
            -qmp unix:monitor,server=on,wait=off -chardev socket,id=shell,path=shell,server=on,wait=off
            -device virtio-serial-pci -device virtconsole,chardev=shell -device qemu-xhci,p2=8
            -netdev user,id=uplink,restrict=on{forwarded(self.uplink)}
            -device usb-net,netdev=uplink
            -netdev user,id=hand,restrict=on,net=10.0.3.0/24{forwarded(self.phone)}
            -device e1000,netdev=hand,mac=52:54:00:00:00:01,romfile=
            -netdev hubport,id=near,hubid=1 -device virtio-net-pci,netdev=near,romfile=
            -netdev hubport,id=far,hubid=1 -device e1000,netdev=far,mac=52:54:00:00:00:02,romfile=
        """.split()

    def _connect(self, name):
        line = self.enter_context(socket.socket(socket.AF_UNIX))
        eventually(lambda: line.connect_ex(str(self._folder / name)) == 0)
        line.settimeout(PATIENCE)
        return line.makefile("rw", encoding="utf-8", errors="replace", newline="\n")

    def pull_the_plug(self):
        self.process.kill()
        self.process.wait()

    def command(self, name, **arguments):
        print(json.dumps({"execute": name, "arguments": arguments}), file=self._monitor, flush=True)
        while not (answer := json.loads(self._monitor.readline())).keys() & {"return", "error"}:
            pass
        assert "return" in answer, answer

    def plug(self, stick):
        stick.name = name = f"stick{next(_NUMBERS)}"
        file = {"driver": "file", "filename": str(stick.path), "locking": "off"}
        self.command("blockdev-add", driver="raw", file=file, **{"node-name": name})
        self.command("device_add", driver="usb-storage", id=name, drive=name, removable=True)

    def plug_serial_adapter(self, socket):
        self.command("chardev-add", id=f"wire{socket}", backend={"type": "null", "data": {}})
        adapter = {"chardev": f"wire{socket}", "port": str(socket), "always-plugged": True}
        self.command("device_add", driver="usb-serial", **adapter)

    def pull(self, stick):
        self.command("device_del", id=stick.name)
        slowly(lambda: "refuge-stick@" not in self.sh("systemctl list-units --plain --full"), 300)

    def attempt(self, script):
        """The status and the output of a shell script, run as root."""
        if not self._has_shell:
            print("stty -echo -onlcr; bind 'set enable-bracketed-paste off'; PS1=", file=self._console)
            self._has_shell = True
        coded = "".join(f"\\x{byte:02x}" for byte in script.encode())
        line = f"echo BEGIN$((1)); sh -ec $'{coded}' </dev/null 2>&1 | cat; echo END$((1)) $PIPESTATUS"
        print(line, file=self._console, flush=True)
        said = ""
        while not (found := re.search(r"BEGIN1\n(.*)END1 (\d+)\n", said, re.S)):
            more = self._console.readline()
            assert more, "the emulator has stopped"
            said += more.replace("\r", "")
        return int(found[2]), found[1].strip()

    def sh(self, script):
        status, said = self.attempt(script)
        assert status == 0, said
        return said

    def can(self, script):
        return self.attempt(script)[0] == 0

    def settle(self):
        """Waits until systemd has nothing left to start or stop."""
        slowly(lambda: self.sh("systemctl list-jobs --no-legend") == "")

    def services(self):
        return set(re.findall(r"refuge@(\S+)\.service ", self.sh("systemctl --state=active --plain --full")))

    def configure(self, settings):
        """In one write, since each `refuge config set` takes an emulator many seconds."""
        path = "/var/lib/refuge/data/settings.json"
        given = {
            key: value for key, value in (json.loads(self.sh(f"cat {path}")) | settings).items() if value
        }
        self.sh(f"cat >{path} <<'END'\n{json.dumps(given)}\nEND")

    def memory(self):
        """What `free` calls used, which includes the kernel's own and the compressed swap."""
        slowly(lambda: "squeeze@" not in self.sh("systemctl --state=active,activating --plain --full"))
        kib = {name: int(size) for name, size in re.findall(r"(\w+): +(\d+)", self.sh("cat /proc/meminfo"))}
        return f"{(kib['MemTotal'] - kib['MemAvailable']) / 1024:.0f} MiB of {kib['MemTotal'] / 1024:.0f}"

"""A real PostgreSQL of the tests' own, on a socket in a temporary folder."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg

from appliance.runtime.settings import Settings, database
from appliance.store import Store
from tests.support import needs
from tests.support.processes import eventually

# What the tests promise does not depend on the server's own durability.
QUICK = {"fsync": "off", "full_page_writes": "off", "wal_level": "minimal", "max_wal_senders": "0"}


class Server:
    def __init__(self, settings=QUICK):
        found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [needs.program("initdb")]
        self._programs, self._settings = Path(found[-1]).resolve().parent, settings
        self.folder, self._numbers = Path(tempfile.mkdtemp(prefix="refuge-pg-")), itertools.count()
        # PostgreSQL refuses to run as root.
        self._user = {"user": "nobody", "cwd": "/"} if os.geteuid() == 0 else {}
        if self._user:
            shutil.chown(self.folder, "nobody")
        # A locale that does not sort by code point, as most servers have.
        options = ["-U", "refuge", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"]
        options += ["--locale-provider=icu", "--icu-locale=en"]
        command = [self._programs / "initdb", *options, self.folder / "data"]
        subprocess.run(command, check=True, capture_output=True, **self._user)
        self.start()
        self._has_template = False

    def start(self):
        options = {"listen_addresses": "", "unix_socket_directories": self.folder, **self._settings}
        command = [self._programs / "postgres", "-D", self.folder / "data"]
        command += [f"--{name}={value}" for name, value in options.items()]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._user)
        ready = [self._programs / "pg_isready", "-q", "-h", self.folder, "-U", "refuge", "-d", "postgres"]
        eventually(lambda: subprocess.run(ready).returncode == 0)

    def stop(self):
        self._process.send_signal(signal.SIGINT)
        self._process.wait()

    def close(self):
        self.stop()
        shutil.rmtree(self.folder)

    def url(self, name):
        return f"postgresql://refuge@/{name}?host={self.folder}"

    def empty(self, template="template1", name=None):
        """The address of a new database."""
        name = name or f"store{next(self._numbers)}"
        self._run(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY file_copy")
        return self.url(name)

    def with_tables(self):
        """As `empty`, but quicker to open a store in."""
        if not self._has_template:
            with tempfile.TemporaryDirectory() as folder:
                Settings(Path(folder)).update({database.URL.key: self.empty(name="tables")})
                with Store(Path(folder)) as store:
                    store.db.run("DELETE FROM fact")
            self._has_template = True
        return self.empty("tables")

    def drop(self, url):
        self._run(f"DROP DATABASE {psycopg.conninfo.conninfo_to_dict(url)['dbname']} WITH (FORCE)")

    def _run(self, command):
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(command)

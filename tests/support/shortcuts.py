"""Spares each test the fixed costs that it is not about. None of this changes what a test checks."""

import os
import tempfile
from functools import wraps
from pathlib import Path

from flask import Flask
from jinja2 import BytecodeCache
from werkzeug.routing import Rule

from appliance.store.box import accounts
from appliance.store.engine import schema

MEMORY, ROOM = Path("/dev/shm"), 2 * 2**30


def take_all():
    _keep_files_in_memory()
    _compile_each_route_once()
    _write_each_tables_sql_once()
    Flask.jinja_options = {"bytecode_cache": _Compiled()}
    # Otherwise each `refuge` that a test runs compiles the whole package again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # A hash says how it was made, so this only makes new ones cheap. A real process has the real cost.
    assert accounts._METHOD.startswith("scrypt:")
    accounts._METHOD = "scrypt:256:8:1"


def _keep_files_in_memory():
    """There every sync is still made, but waits for no disk. Setting TMPDIR chooses another place."""
    if "TMPDIR" not in os.environ and os.access(MEMORY, os.W_OK):
        found = os.statvfs(MEMORY)
        if found.f_bavail * found.f_frsize >= ROOM and not found.f_flag & os.ST_NOEXEC:
            os.environ["TMPDIR"] = tempfile.tempdir = str(MEMORY)


def _compile_each_route_once():
    """Making some hundreds of routes, and then collecting them, took a quarter of a page's test."""
    compile_it, kept = Rule.compile, {}

    def from_memory(rule):
        key = (type(rule), rule.rule, rule.subdomain, rule.host, rule.merge_slashes, repr(rule.defaults))
        if key not in kept:
            compile_it(rule)
            made = ("_parts", "_trace", "_converters", "_build", "_build_unknown", "arguments")
            kept[key] = {name: getattr(rule, name) for name in made}
        vars(rule).update(kept[key])

    Rule.compile = from_memory


def _write_each_tables_sql_once():
    write, kept = schema.statements, {}

    @wraps(write)
    def from_memory(dialect, model):
        if (key := (type(dialect), model)) not in kept:
            kept[key] = write(dialect, model)
        return kept[key]

    schema.statements = from_memory


class _Compiled(BytecodeCache):
    """Otherwise each test's site compiles its templates again."""

    def __init__(self):
        self.kept = {}

    def load_bytecode(self, bucket):
        bucket.code = self.kept.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket):
        self.kept[bucket.key, bucket.checksum] = bucket.code

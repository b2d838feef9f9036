"""Keeps compiled templates between starts. On a Pi, compiling is most of the first wait for each page."""

from contextlib import suppress
from pathlib import Path

from flask import Flask
from jinja2 import FileSystemBytecodeCache
from jinja2.bccache import Bucket


class _Cache(FileSystemBytecodeCache):
    """A full or failing card must cost only the time that this would have saved."""

    def load_bytecode(self, bucket: Bucket) -> None:
        try:
            super().load_bytecode(bucket)
        except Exception:
            bucket.reset()

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)


def install(app: Flask, folder: Path) -> None:
    def add_to(each: Flask) -> None:
        each.jinja_env.bytecode_cache = _Cache(str(folder / "run" / "templates"))

    app.extensions["site"].additions.append(add_to)
    add_to(app)

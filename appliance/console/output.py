"""Results go to standard output; everything else goes to standard error."""

import json
import time

import click

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def show_json(value: object) -> None:
    click.echo(json.dumps(value, ensure_ascii=False, indent=2))


def tell(message: object) -> None:
    click.echo(str(message), err=True)


def one_line(text: object) -> str:
    """Users' text, with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() or c == "\u3000" else " " for c in str(text))


class Progress:
    """Says how far a job is every few seconds, so that a short one says nothing."""

    def __init__(self, doing: str, every: float = 2, unit: str = "rows") -> None:
        self._unit = unit
        self._doing, self._every, self._last = doing, every, time.monotonic()

    def __call__(self, done: int, total: int = 0) -> None:
        if time.monotonic() - self._last >= self._every:
            self._last = time.monotonic()
            tell(f"{self._doing}: {done:,}{f' of {total:,}' if total else ''} {self._unit}")

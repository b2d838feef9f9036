"""Errors that a person can act on, worded once and translated where they are shown."""

from collections.abc import Callable


def N_(message: str) -> str:
    """Mark text for translation without translating it yet."""
    return message


class Problem(Exception):
    """A plain sentence with `%(name)s` slots. A slot may hold another problem."""

    def __init__(self, message: str, /, **values: object) -> None:
        super().__init__(message)
        self.message = message
        self.values = values

    def worded(self, translate: Callable[[str], str]) -> str:
        values = {k: v.worded(translate) if isinstance(v, Problem) else v for k, v in self.values.items()}
        return translate(self.message) % values

    def __str__(self) -> str:
        return self.worded(str)


class Conflict(Problem):
    """The request was well formed, but clashes with what is stored."""


class Unavailable(Problem):
    """The box cannot do this now, through no fault of the request."""


def excerpt(value: object, most: int = 40) -> str:
    """Enough of a bad value to find it again, on one line."""
    text = " ".join(str(value)[:200].encode(errors="replace").decode().split())
    return text if len(text) <= most else text[: most - 1] + "…"


def out_of_memory() -> Unavailable:
    return Unavailable("The box is short of memory, so this was not done. Try again in a minute.")

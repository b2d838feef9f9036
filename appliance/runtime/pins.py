"""The Pi's pins. gpiozero left to itself falls back from one back end to the next; here a failure is said."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from appliance.domain.problems import Problem

_stand_ins: list[Any] = []


def factory() -> Any:
    """What to pass to a gpiozero device as `pin_factory`."""
    return _stand_ins[-1] if _stand_ins else _real()


@contextmanager
def virtual() -> Iterator[Any]:
    """gpiozero's mock pins, for the demo and tests. Blocks that are open together share one set."""
    from gpiozero.pins.mock import MockFactory

    _stand_ins.append(_stand_ins[-1] if _stand_ins else MockFactory())
    try:
        yield _stand_ins[-1]
    finally:
        mock = _stand_ins.pop()
        if not _stand_ins:
            mock.reset()


@cache
def _real() -> Any:
    try:
        from gpiozero.pins.lgpio import LGPIOFactory

        return LGPIOFactory()
    except Exception as error:  # lgpio has error classes of its own, and may not be installed.
        raise Problem("The GPIO pins cannot be reached. They need a Raspberry Pi with lgpio.") from error

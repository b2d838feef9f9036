"""Logging with no personal data in it."""

import logging
import traceback
from pathlib import Path

from appliance.domain.problems import Problem


def start() -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(name)s: %(message)s")
    # Waitress warns whenever a request waits for a thread, which on a busy night is all the time.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)


def summary(error: BaseException) -> str:
    """What failed and where. An error's own message may quote someone's answers, so it is left out."""
    frames = traceback.extract_tb(error.__traceback__)[-6:]
    where = " < ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in reversed(frames))
    return f"{cause(error)} at {where}"


def cause(error: BaseException) -> str:
    if isinstance(error, Problem):
        return error.message
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return type(error).__name__

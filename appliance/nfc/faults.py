"""What went wrong with a reader, in words that say what to do."""

import errno

from appliance.domain.problems import Problem
from appliance.nfc.reader import OddCard
from appliance.nfc.watchdog import Hung
from appliance.runtime import logs


def unplugged() -> Problem:
    return Problem("It is not connected. Check its cable.")


def explained(error: Exception) -> Problem:
    number = getattr(error, "errno", None)
    if isinstance(error, Problem):
        return error
    if isinstance(error, OddCard):
        return Problem("A card gave an answer that could not be read.")
    if isinstance(error, Hung) or number == errno.ETIMEDOUT:
        return Problem("It stopped answering. If this lasts, unplug it and plug it in again.")
    if number in (errno.ENODEV, errno.ENOENT, errno.ENXIO, errno.ECONNREFUSED):
        return unplugged()
    if number in (errno.EACCES, errno.EPERM):
        return Problem("The box has no permission to use it.")
    if number == errno.EBUSY:
        return Problem("Another program or a kernel driver is using it.")
    return Problem("It stopped with an error: %(cause)s", cause=logs.cause(error))


def is_taken(error: Exception) -> bool:
    return getattr(error, "errno", None) == errno.EBUSY

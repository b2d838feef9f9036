"""Installing a package from a stick. It is tried on a copy of the data, and only then given the real one.

Until `commit`, all that has changed lies in /run. So a power cut, too, brings back the earlier version.
"""

import http.client
import shutil
from contextlib import closing
from pathlib import Path

from appliance.domain.problems import Problem, Unavailable
from appliance.runtime import logs
from appliance.runtime.image import programs, releases
from appliance.runtime.image.places import Places

# nginx knows only the first, so nobody can register in the copy.
PORT, TRIAL_PORT = 8080, 8081
_WEB, _SETTLE = "refuge@web.service", ("refuge-settle.path", "refuge-settle.service")
_NOT_COPIED = ("backups", "damaged", "run", "scratch")


def update(places: Places) -> None:
    if (offer := releases.on_offer(places)) is None:
        return
    releases.tell(places, releases.WORKING, offer.version)
    try:
        _install(places, releases.unpack(places, offer))
    except (Problem, OSError) as error:
        failed = Problem("It stopped with an error: %(cause)s", cause=logs.cause(error))
        releases.tell(places, releases.FAILED, offer.version, error if isinstance(error, Problem) else failed)
    else:
        releases.tell(places, releases.INSTALLED, offer.version)
    releases.prune(places)


def recover(places: Places) -> None:
    """Clean up after an `update` that was killed."""
    if (news := releases.news(places)) and news.state == releases.WORKING:
        _stop()
        tidy(places)
        programs.run("systemctl", "--no-block", "start", _WEB, *_SETTLE)


def tidy(places: Places) -> None:
    """Clear away an update that was cut short, and run the version that was last committed."""
    _end_trial(places)
    releases.prune(places)
    if (news := releases.news(places)) and news.state == releases.WORKING:
        if news.version == places.version():
            releases.tell(places, releases.INSTALLED, news.version)
        else:
            releases.tell(places, releases.FAILED, news.version, Problem("The update was interrupted."))


def _install(places: Places, release: Path) -> None:
    before = releases.committed(places)
    programs.run("refuge", "image", "back-up")
    try:
        _stop()
        _try_out(places, release)
        releases.commit(places, release)
        _end_trial(places)
        _comes_up(PORT)
    except (Problem, OSError):
        _stop()
        releases.commit(places, before)
        _end_trial(places)
        raise
    finally:
        programs.run("systemctl", "--no-block", "start", _WEB, *_SETTLE)


def _try_out(places: Places, release: Path) -> None:
    """Only the site runs, since any other service might send the copy's messages a second time."""
    places.trial.mkdir(0o700)
    shutil.chown(places.trial, (owner := places.data.stat()).st_uid, owner.st_gid)
    wanted = (path for path in places.data.iterdir() if path.name not in _NOT_COPIED)
    programs.run("cp", "--archive", *wanted, places.trial)
    programs.put(places.trial_settings, f"REFUGE_DATA={places.trial}\nREFUGE_PORT={TRIAL_PORT}\n".encode())
    releases.activate(places, release)
    _comes_up(TRIAL_PORT)
    programs.run("refuge", "--data", places.trial, "image", "settle")
    _stop()


def _end_trial(places: Places) -> None:
    places.trial_settings.unlink(missing_ok=True)
    shutil.rmtree(places.trial, ignore_errors=True)
    releases.activate(places, releases.committed(places))


def _stop() -> None:
    programs.run("systemctl", "stop", *_SETTLE)
    programs.run("systemctl", "stop", "refuge@*.service")


def _comes_up(port: int) -> None:
    pages = ("/healthz", "/", "/staff/sign-in")
    if not programs.succeeds("systemctl", "start", _WEB) or not all(_answers(port, page) for page in pages):
        raise Unavailable("The new version did not start, so the box went back to the earlier one.")


def _answers(port: int, page: str) -> bool:
    try:
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
            connection.request("GET", page, headers={"X-Forwarded-Proto": "https"})
            return connection.getresponse().status < 400
    except (OSError, http.client.HTTPException):
        return False

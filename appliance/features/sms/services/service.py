"""The service that carries texts, through the box's own gammu-smsd or someone else's."""

from collections.abc import Callable
from pathlib import Path

from appliance.domain.problems import Problem
from appliance.features.sms import settings
from appliance.features.sms.services.daemon import Daemon
from appliance.features.sms.services.spool import FOLDERS, Inbox, Outbox
from appliance.runtime.supervisor import FAILED, OK, Life
from appliance.store import Store

# Seconds between looks at the folders: while idle, and while a text is on the move.
IDLE, BUSY = 2.0, 0.25
# Seconds that Gammu may sit on a text before that is a fault.
STUCK = 300


def run(store: Store, life: Life) -> None:
    port, connection, spool = _asked(store)
    if spool:
        if missing := [name for name in FOLDERS if not Path(spool, name).is_dir()]:
            raise Problem("The folder %(folder)s is missing.", folder=Path(spool, missing[0]))
        _carry(store, life, Path(spool), lambda: True)
        return
    if not port:
        raise Problem("No modem is set up.")
    folder = store.folder.resolve() / "sms"
    for name in FOLDERS:
        (folder / name).mkdir(0o770, parents=True, exist_ok=True)
    _catch_up(store, life, folder)
    with Daemon(folder, port, connection) as daemon:
        _carry(store, life, folder, daemon.is_connected)


def _asked(store: Store) -> tuple[str, str, str]:
    return store.settings[settings.PORT], store.settings[settings.CONNECTION], store.settings[settings.SPOOL]


def _catch_up(store: Store, life: Life, folder: Path) -> None:
    """Handle the texts that came or went just before the modem was lost, without waiting for it."""
    inbox = Inbox(store, folder)
    while inbox.take() and life.wait(BUSY):
        pass
    Outbox(store, folder).follow()


def _carry(store: Store, life: Life, folder: Path, is_connected: Callable[[], bool]) -> None:
    """Move texts in and out, until the service stops or the settings name another modem."""
    inbox, outbox, asked, pause = Inbox(store, folder), Outbox(store, folder), _asked(store), 0.0
    while life.wait(pause) and asked == _asked(store):
        arriving, held = inbox.take(), outbox.follow()
        stuck = any(store.now() - text.due > STUCK for text in held)
        filled = False
        if connected := is_connected():
            filled = outbox.fill(len(held))
            problem = _problem(stuck, outbox.refusing)
            life.report(FAILED if problem else OK, problem)
        pause = BUSY if arriving or filled or (held and not stuck) or not connected else IDLE


def _problem(stuck: bool, refusing: bool) -> Problem | None:
    if stuck:
        return Problem("Texts are waiting, and gammu-smsd is not sending them.")
    return (
        Problem("The network refused the last text. Check the signal and the credit.") if refusing else None
    )

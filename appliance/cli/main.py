"""The `refuge` command. Subjects declare its subcommands, and each is imported only when it is run."""

import atexit
import gc
import os
import sqlite3
import sys
from collections.abc import Sequence
from pathlib import Path

import click

import appliance
from appliance.console.folder import data_option
from appliance.domain.problems import Problem
from appliance.runtime import logs, subjects

# Whose command each is, since a feature whose declaration is broken cannot say.
OF_FEATURES = {
    "alert": "warnings",
    "drill": "drills",
    "map": "headquarters",
    "needs": "relief",
    "refuges": "headquarters",
    "stock": "relief",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(command.name for subject in subjects.declared() for command in subject.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if not (found := subjects.command(cmd_name)):
            return _refusing(cmd_name, OF_FEATURES[cmd_name]) if cmd_name in OF_FEATURES else None
        subject, command = found
        loaded = subjects.attempt(subject.name, command.name, command.load)
        return _taking_data(loaded) if loaded else _refusing(cmd_name, subject.name)


def _refusing(name: str, *features: str) -> click.Command:
    def refuse() -> None:
        raise subjects.not_loaded(*features)

    anything = {"ignore_unknown_options": True, "allow_extra_args": True}
    return click.Command(name, anything, refuse, help=str(subjects.not_loaded(*features)))


def _taking_data(command: click.Command) -> click.Command:
    """`--data` works before a subcommand or after it."""
    for child in getattr(command, "commands", {}).values():
        _taking_data(child)
    return command if any(each.name == "data" for each in command.params) else data_option(command)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(appliance.__version__)
@data_option
def refuge() -> None:
    """Intake, triage and the roster for a disaster refuge."""


def main() -> None:
    # Collecting as modules load, or as the process ends, is much of a short command's time, to no purpose.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    logs.start()
    for stream in (sys.stdout, sys.stderr):
        # Names must survive a console whose locale is plain C.
        getattr(stream, "reconfigure", dict)(encoding="utf-8", errors="backslashreplace")
    run(sys.argv[1:])


def run(arguments: Sequence[str]) -> None:
    """It always ends by raising `SystemExit`, and never with a traceback."""
    try:
        refuge(arguments, prog_name="refuge")
    except (Problem, sqlite3.Error) as problem:
        sys.exit(str(problem))
    except OSError as error:
        sys.exit(
            f"{Path(os.fsdecode(error.filename))}: {error.strerror}."
            if error.filename
            else f"{logs.cause(error)}."
        )
    except Exception as error:
        sys.exit(f"This is a fault in the software: {logs.summary(error)}.")

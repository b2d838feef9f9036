"""The `refuge` command. Each module in `commands` is one subcommand, imported only when it is run."""

import gc
import importlib
import os
import sqlite3
import sys
from pathlib import Path

import click

import appliance
from appliance.compat import plugins
from appliance.console.folder import data_option
from appliance.domain.problems import Problem
from appliance.runtime import logs

_COMMANDS = "appliance.cli.commands"


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name.rstrip("_") for name in plugins.module_names(_COMMANDS)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module in plugins.module_names(_COMMANDS):
            if module.rstrip("_") == cmd_name:
                return _taking_data(importlib.import_module(f"{_COMMANDS}.{module}").command)
        return None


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
    # At Python's default of 700, collecting takes a tenth of the start-up and finds next to nothing.
    gc.set_threshold(10_000)
    logs.start()
    for stream in (sys.stdout, sys.stderr):
        # Names must survive a console whose locale is plain C.
        getattr(stream, "reconfigure", dict)(encoding="utf-8", errors="backslashreplace")
    try:
        refuge(prog_name="refuge")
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

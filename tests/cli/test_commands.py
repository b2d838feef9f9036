import json
import os
import socket
import subprocess
from pathlib import Path

import click
import pytest

from appliance.cli.main import refuge
from appliance.runtime.settings import declared
from tests.support.processes import COMMAND, Box, Demo, eventually

DOCS = "".join(path.read_text() for path in (Path(__file__).parents[2] / "docs").glob("*.md"))


def leaves(command=refuge, path="refuge"):
    if not isinstance(command, click.Group):
        return [(path, command)]
    context = click.Context(command)
    names = command.list_commands(context)
    return [leaf for name in names for leaf in leaves(command.get_command(context, name), f"{path} {name}")]


@pytest.mark.parametrize(
    ("path", "command"), leaves(), ids=lambda each: each if isinstance(each, str) else ""
)
def test_every_command_has_an_example_and_is_in_the_docs(path, command):
    assert path in command.help
    assert path in DOCS


def test_every_setting_is_in_the_docs():
    assert [key for key in declared() if f"`{key}`" not in DOCS] == []


@pytest.mark.slow
def test_a_roster_goes_in_and_out_while_the_server_runs(box, tmp_path):
    server = box.serve()
    (tmp_path / "in.csv").write_bytes("氏名,避難場所,靴\n髙橋 清,,1\n森 花,車,2\n".encode("cp932"))
    done = box.run("import", tmp_path / "in.csv")
    assert ("2 added" in done.stdout, "1 inside" in done.stdout, "靴" in done.stderr) == (True, True, True)
    assert [row["name"] for row in box.json("search", "高橋")] == ["髙橋 清"]
    assert len(json.loads(box.run("export", "--format", "json").stdout)["people"]) == 2
    box.run("export", "--output", tmp_path / "out.xlsx")
    assert "2 unchanged" in box.run("import", tmp_path / "out.xlsx").stdout
    eventually(lambda: box.json("status")["services"]["web"]["state"] == "ok")
    status = box.json("status")
    assert (status["people"], status["inside"], status["batteries"], status["signals"]) == (2, 1, [], [])
    assert server.stop() == 0
    assert box.json("status")["services"]["web"]["state"] == "stopped"


@pytest.mark.slow
def test_the_folder_can_come_from_the_environment_or_follow_the_command(box):
    for arguments, environment in (([], {"REFUGE_DATA": str(box.folder)}), (["--data", box.folder], {})):
        command = [*COMMAND, "config", "get", "refuge.code", *arguments]
        assert subprocess.check_output(command, env=os.environ | environment) == b"T1\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("init --code X --name Y", "set up already"),
        ("config set refuge.timezon UTC", "nearest are: refuge.timezone"),
        ("config set refuge.timezone Mars/Base", "not a time zone"),
        ("import nowhere.csv", "No such file"),
        ("export --output nowhere/roster.csv", "Could not write nowhere/roster.csv"),
        ("erase person NOBODY", "nobody with the id"),
        ("serve --only toaster", "No service “toaster”"),
        ("token revoke none", "no token"),
    ],
)
def test_a_failure_is_a_sentence_on_standard_error(box, arguments, cause):
    done = box.run(*arguments.split(), ok=False)
    assert (done.stdout, cause in done.stderr) == ("", True), done.stderr


def test_a_mistyped_folder_is_not_an_empty_refuge(tmp_path):
    assert "no refuge in" in Box(tmp_path / "typo").run("status", ok=False).stderr
    assert not (tmp_path / "typo").exists()


def test_a_port_in_use_is_named(box):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert (
            f"Port {port} is in use"
            in box.run("serve", "--host", "127.0.0.1", "--port", port, ok=False).stderr
        )


@pytest.mark.slow
def test_the_demo_cleans_up_after_itself():
    with Demo(people=30) as demo:
        assert Box(demo.folder).json("status")["people"] >= 30
    assert not Path(demo.folder).exists()

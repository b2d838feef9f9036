from tests.support.processes import Box
from tests.support.stand_ins.emulator import Fat, run, slowly
from tests.support.stand_ins.phone import add_person


def courier_says(manager, words):
    slowly(lambda: words in manager.get("/staff/courier").text, 300)


def test_an_enrolled_stick_gets_its_export_as_soon_as_it_is_plugged_in(pi, manager, token, tmp_path):
    headquarters = Box(tmp_path / "hq")
    headquarters.run("init", "--code", "HQ", "--name", "Town Hall", "--role", "hq")
    card = headquarters.run("pair", "card").stdout
    pi.sh(f"cat >/run/hq.card <<'END'\n{card}\nEND\nrefuge pair add /run/hq.card")

    pi.plug(stick := Fat.made(tmp_path / "courier.img", "COURIER"))
    courier_says(manager, "Unknown stick")
    assert stick.names() == []
    manager.get("/staff/stick").press("Enrol this stick")
    courier_says(manager, "Safe to remove")
    pi.pull(stick)
    (bundle,) = (name for name in stick.names() if name.endswith(".bundle"))
    earlier = stick.read(bundle)

    assert add_person(pi, token, "Ken Abe")
    pi.plug(stick)
    slowly(lambda: pi.sh("ls /run/media/refuge") == "" and stick.holds_other_than(bundle, earlier), 300)
    courier_says(manager, "Safe to remove")
    pi.pull(stick)

    (folder := tmp_path / "carried").mkdir()
    for name in stick.names():
        (folder / name).write_bytes(stick.read(name))
    headquarters.run("pair", "add", *folder.glob("*.card"))
    headquarters.run("bundle", "read", folder)
    assert [row["name"] for row in headquarters.json("search", "Abe")] == ["Ken Abe"]


def test_an_exfat_stick_with_no_partition_table_works_too(pi, manager, tmp_path):
    run("truncate", "-s", "64M", path := tmp_path / "exfat.img")
    run("mkfs.exfat", "-L", "避難所", path)
    pi.plug(stick := Fat(path))
    courier_says(manager, "Unknown stick")
    manager.get("/staff/stick").press("Use this stick once")
    courier_says(manager, "Safe to remove")
    pi.pull(stick)
    run("fsck.exfat", "-n", path)
    assert "北小学校 (KITA)".encode() in path.read_bytes()

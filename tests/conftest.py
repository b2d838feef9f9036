import gc
from contextlib import closing
from functools import wraps

import pytest
from hypothesis import HealthCheck, settings

from appliance.runtime.settings import Settings
from appliance.store import Store
from appliance.store.engine import schema
from appliance.store.engine.database import Database
from appliance.store.engine.store import CORE, FILE
from appliance.web.app import create_app
from tests.support import shortcuts
from tests.support.clock import SetClock
from tests.support.links import Town
from tests.support.processes import Box
from tests.support.web import Visitor, sign_in

pytest_plugins = ["tests.support.browser_fixtures"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
shortcuts.take_all()


@pytest.fixture
def clock():
    return SetClock()


@pytest.fixture(scope="session")
def postgresql():
    from tests.support.stand_ins.postgresql import Server

    with closing(Server()) as server:
        yield server


@pytest.fixture
def on_postgresql(postgresql, tmp_path, monkeypatch):
    """Each store that this test makes in a new folder gets a PostgreSQL database."""
    opening, urls = Store.__init__, []

    @wraps(opening)
    def open_there(store, folder, *more, **options):
        if folder.is_relative_to(tmp_path) and not any(folder.glob("*")):
            folder.mkdir(parents=True, exist_ok=True)
            urls.append(postgresql.with_tables())
            Settings(folder).update({"database.url": urls[-1]})
        opening(store, folder, *more, **options)

    monkeypatch.setattr(Store, "__init__", open_there)
    yield
    for url in urls:
        postgresql.drop(url)


@pytest.fixture(scope="session")
def empty_tables(tmp_path_factory):
    with closing(Database(path := tmp_path_factory.mktemp("empty") / FILE)) as db, db.transaction():
        schema.migrate(db, [CORE, *schema.declared()])
    return path.read_bytes()


@pytest.fixture
def ready_made(empty_tables, monkeypatch):
    """Each new SQLite store begins as a copy, since making its tables takes longer than most tests."""
    opening = Store.__init__

    @wraps(opening)
    def open_a_copy(store, folder, *more, **options):
        if not any(folder.glob("*")):
            folder.mkdir(0o770, parents=True, exist_ok=True)
            (folder / FILE).touch(0o660)
            (folder / FILE).write_bytes(empty_tables)
        opening(store, folder, *more, **options)

    monkeypatch.setattr(Store, "__init__", open_a_copy)


def pytest_addoption(parser):
    parser.addoption("--postgresql", action="store_true", help="run every test's stores on PostgreSQL")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Files with slow tests go first, so that no worker is left alone with one at the end.

    Those that keep a browser busy are spread among the others, many of which only wait for a device.
    """
    for item in items:
        on_postgresql = hasattr(item, "callspec") and item.callspec.params.get("database") == "postgresql"
        if on_postgresql or {"chromium", "postgresql"} & set(item.fixturenames):
            item.add_marker("slow")
    browsing = dict.fromkeys(item.path for item in items if "chromium" in item.fixturenames)
    slow = dict.fromkeys(i.path for i in items if i.get_closest_marker("slow") and i.path not in browsing)
    places = {path: at / len(paths) for paths in (browsing, slow) for at, path in enumerate(paths)}
    items.sort(key=lambda item: (places.get(item.path, 1), item.path in slow))


def pytest_collection_finish():
    """Otherwise the collector keeps walking every module and test that was loaded."""
    gc.freeze()
    gc.set_threshold(100_000)


def pytest_generate_tests(metafunc):
    """Those marked `both_databases` run on each, unless they are about SQLite's file."""
    marks = {mark.name for mark in metafunc.definition.iter_markers()}
    if "sqlite_only" not in marks:
        if metafunc.config.getoption("postgresql"):
            metafunc.parametrize("database", ["postgresql"], indirect=True)
        elif "both_databases" in marks:
            metafunc.parametrize("database", ["sqlite", "postgresql"], indirect=True)


@pytest.fixture(autouse=True)
def database(request):
    kind = getattr(request, "param", "sqlite")
    if kind == "postgresql":
        request.getfixturevalue("on_postgresql")
    elif not request.node.get_closest_marker("slow") and request.path.name != "test_opening.py":
        # Those make their tables as a new box does.
        request.getfixturevalue("ready_made")
    return kind


@pytest.fixture
def store(tmp_path, clock):
    with Store(tmp_path / "data", clock) as opened:
        opened.settings.update(
            {"refuge.code": "T1", "refuge.name": "Test School", "refuge.timezone": "Asia/Tokyo"}
        )
        yield opened


@pytest.fixture
def town(tmp_path):
    with Town(tmp_path) as made:
        yield made


@pytest.fixture
def app(store):
    return create_app(store)


@pytest.fixture
def phone(app):
    """An evacuee's phone, which keeps no cookies."""
    return Visitor(app, cookies=False)


@pytest.fixture
def desk(app, store):
    return sign_in(app, store, "desk")


@pytest.fixture
def medic(app, store):
    return sign_in(app, store, "medic")


@pytest.fixture
def manager(app, store):
    return sign_in(app, store, "manager")


@pytest.fixture
def box(tmp_path, database, request):
    """A data folder that is set up, driven through the real `refuge` command."""
    with Box(tmp_path / "box", apart=database == "postgresql") as made:
        made.run("init", "--code", "T1", "--name", "Test School", "--timezone", "Asia/Tokyo")
        if database == "postgresql":
            made.run("database", "move", request.getfixturevalue("postgresql").empty())
        yield made

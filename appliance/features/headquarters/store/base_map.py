"""The base map: picture tiles from an MBTiles file, outlines from GeoJSON, or one over the other."""

import gzip
import io
import secrets
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, Any

import orjson

from appliance.domain.problems import Problem, excerpt
from appliance.formats import outlines
from appliance.runtime import files
from appliance.store import Store

TILES, OUTLINES, _ABOUT = "base-map.mbtiles", "base-map.geojson.gz", "base-map.json"
MOST_ZOOM = 22

_SQLITE = b"SQLite format 3\0"
_PICTURES = {b"\x89PN": "image/png", b"\xff\xd8\xff": "image/jpeg", b"RIF": "image/webp"}
# Steps of SQLite's engine. The tiles may be a view, and so any query at all.
_MOST_STEPS = 200_000_000


def about(store: Store) -> dict[str, Any]:
    """What is known of each part of the map that is loaded, under `TILES` and `OUTLINES`."""
    try:
        return dict(orjson.loads((store.folder / _ABOUT).read_bytes()))
    except (OSError, ValueError):
        return {}


def load(store: Store, file: IO[bytes], credit: str = "") -> str:
    """Load tiles or outlines, and give which it was. A file that is refused leaves the old map as it was."""
    start = file.read(len(_SQLITE))
    part = TILES if start == _SQLITE else OUTLINES
    facts = (_load_tiles if part == TILES else _load_outlines)(store, start, file)
    facts |= {"credit": credit or facts["credit"], "edition": secrets.token_hex(4)}
    with files.replacing(store.folder / _ABOUT, 0o640) as out:
        out.write(orjson.dumps(about(store) | {part: facts}))
    return part


def remove(store: Store) -> None:
    for name in (_ABOUT, TILES, OUTLINES):
        (store.folder / name).unlink(missing_ok=True)


def tile(store: Store, zoom: int, x: int, y: int) -> tuple[bytes, str] | None:
    """One tile's picture and media type. MBTiles counts rows from the south, and web maps from the north."""
    if zoom > MOST_ZOOM or max(x, y) >= 2**zoom or not (store.folder / TILES).exists():
        return None
    query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
    with _opened(store.folder / TILES) as db:
        return _picture(db.execute(query, (zoom, x, 2**zoom - 1 - y)).fetchone())


def _load_tiles(store: Store, start: bytes, rest: IO[bytes]) -> dict[str, Any]:
    aside = store.folder / f".{TILES}.{secrets.token_hex(4)}"
    try:
        with files.replacing(aside, 0o640) as out:
            out.write(start)
            shutil.copyfileobj(rest, out)
        facts = _examine(aside)
        aside.replace(store.folder / TILES)
    finally:
        aside.unlink(missing_ok=True)
    return facts


def _load_outlines(store: Store, start: bytes, rest: IO[bytes]) -> dict[str, Any]:
    # In pieces, since joining the two would hold the file twice.
    (whole := io.BytesIO()).write(start)
    while whole.tell() <= outlines.MAX_BYTES and (piece := rest.read(2**20)):
        whole.write(piece)
    drawing = outlines.Drawing(whole.getvalue())
    with (
        files.replacing(store.folder / OUTLINES, 0o640) as out,
        gzip.GzipFile("", "wb", 5, out) as packed,
        io.BufferedWriter(packed) as buffered,
    ):
        buffered.writelines(drawing)
    return {"bounds": drawing.bounds, "credit": ""}


def _picture(row: Any) -> tuple[bytes, str] | None:
    kind = _PICTURES.get(row[0][:3]) if row and isinstance(row[0], bytes) else None
    return (row[0], kind) if kind else None


def _examine(path: Path) -> dict[str, Any]:
    with _opened(path) as db:
        if not _picture(db.execute("SELECT tile_data FROM tiles LIMIT 1").fetchone()):
            raise Problem(
                "This MBTiles file holds no pictures. Save it with PNG, JPEG or WebP tiles, not vectors."
            )
        zoom = "SELECT CAST({}(zoom_level) AS INTEGER) FROM tiles"
        least, most = (db.execute(zoom.format(end)).fetchone()[0] or 0 for end in ("MIN", "MAX"))
        has_notes = db.execute("SELECT 1 FROM sqlite_master WHERE name = 'metadata'").fetchone()
        notes = dict(db.execute("SELECT name, value FROM metadata LIMIT 100")) if has_notes else {}
    credit = _plain(str(notes.get("attribution") or ""))
    return {"least": least, "most": min(most, MOST_ZOOM), "bounds": _bounds(notes), "credit": credit}


def _plain(credit: str) -> str:
    from markupsafe import Markup

    return Markup(credit[:2000]).striptags()[:200]


def _bounds(notes: dict[str, Any]) -> list[list[float]] | None:
    try:
        west, south, east, north = map(float, str(notes.get("bounds")).split(","))
    except ValueError:
        return None
    return (
        [[south, west], [north, east]] if -90 <= south < north <= 90 and -180 <= west < east <= 180 else None
    )


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro&immutable=1", uri=True)) as db:
            db.execute("PRAGMA trusted_schema = off")
            db.set_progress_handler(lambda: 1, _MOST_STEPS)
            yield db
    except sqlite3.Error as error:
        raise Problem(
            "This is not an MBTiles file that can be read: %(cause)s.", cause=excerpt(error)
        ) from None

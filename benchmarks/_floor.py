"""The least that a Flask and waitress app can do: one durable insert, or showing 50 rows of 1,000."""

import sqlite3
import sys
import threading

from flask import Flask, Response, jsonify, request
from waitress import create_server

app = Flask(__name__)
local = threading.local()
PAGE = app.jinja_env.from_string(
    "<table>{% for row in rows %}"
    "<tr>{% for cell in row %}<td>{{ cell }}</td>{% endfor %}</tr>{% endfor %}</table>"
)
INSERT = "INSERT INTO person (name, age, sex, address) VALUES (?, 40, 'female', 'Fictional 1-2')"


def db() -> sqlite3.Connection:
    if not hasattr(local, "db"):
        local.db = sqlite3.connect(sys.argv[1])
        local.db.executescript("PRAGMA journal_mode = wal; PRAGMA synchronous = full")
    connection: sqlite3.Connection = local.db
    return connection


def fifty() -> sqlite3.Cursor:
    return db().execute("SELECT * FROM person LIMIT 50")


@app.post("/insert")
def insert() -> tuple[str, int]:
    with db():
        db().execute(INSERT, (request.form["name"],))
    return "", 201


@app.get("/page")
def page() -> str:
    return PAGE.render(rows=fifty().fetchall())


@app.get("/json")
def as_json() -> Response:
    columns = ("id", "name", "age", "sex", "address")
    return jsonify(people=[dict(zip(columns, row, strict=True)) for row in fifty()])


if __name__ == "__main__":
    with db():
        db().execute("CREATE TABLE person (id INTEGER PRIMARY KEY, name, age, sex, address)")
        db().executemany(INSERT, [(f"Person {number}",) for number in range(1000)])
    server = create_server(app, host="127.0.0.1", port=0)
    print(server.effective_port, flush=True)
    server.run()

"""A refuge's site on a real socket, a photo, and a search of a whole data folder."""

import io
import threading
from contextlib import contextmanager

from PIL import Image
from werkzeug.serving import make_server

from appliance.store.people import intake


@contextmanager
def serving(app):
    server = make_server("127.0.0.1", 0, app, threaded=True)
    thread = threading.Thread(target=server.serve_forever, args=(0.01,))
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.port}"
    finally:
        server.shutdown()
        thread.join()
        server.server_close()


def photo(size=(1200, 900)):
    out = io.BytesIO()
    Image.linear_gradient("L").resize(size).convert("RGB").save(out, "JPEG")
    return out.getvalue()


def holds(store, text):
    return any(text.encode() in path.read_bytes() for path in store.folder.rglob("*") if path.is_file())


def crowd(store, count, **given):
    with store.transaction():
        return [intake.add(store, "test", {"name": f"Person {n}", **given}) for n in range(count)]


def fall_ill(store, people, symptom="abdominal_pain"):
    for person in people:
        intake.update(store, "test", person, {"symptoms": [symptom]})

"""QR codes as SVG."""

import io

from flask import Response


def image(text: str) -> Response:
    return Response(_svg(text), mimetype="image/svg+xml")


def data_url(text: str) -> str:
    from base64 import b64encode

    return f"data:image/svg+xml;base64,{b64encode(_svg(text)).decode()}"


def wifi(name: str, password: str) -> str:
    """The text with which a phone's camera joins a network."""
    from segno.helpers import make_wifi_data

    return str(make_wifi_data(name, password or None, "WPA" if password else "nopass"))


def _svg(text: str) -> bytes:
    import segno

    out = io.BytesIO()
    code = segno.make_qr(text, error="m", encoding=None if text.isascii() else "utf-8")
    code.save(out, kind="svg", light="#fff", omitsize=True, xmldecl=False, svgclass=None, lineclass=None)
    return out.getvalue()

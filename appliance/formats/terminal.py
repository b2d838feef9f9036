"""Plain text for any serial terminal, between two lines that let the reader check it."""

import zlib


def framed(title: str, text: bytes) -> bytes:
    """The checksum is the CRC-32 of zip, over exactly the bytes between the two lines."""
    lines = text.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")
    ending = f"END bytes={len(lines)} crc32={zlib.crc32(lines):08x}\r\n"
    return f"BEGIN {title}\r\n".encode() + lines + ending.encode()

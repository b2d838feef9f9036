"""Photos made small enough to keep, with nothing left of the camera's metadata."""

import io
import mmap
import threading
from typing import IO, Any

from appliance.domain.problems import Problem, out_of_memory

MAX_PIXELS = 64_000_000
# A JPEG is shrunk while it is decoded. Other formats must fit in memory whole.
MAX_DECODED_PIXELS = 16_000_000
# So must a progressive JPEG, at 3 bytes a pixel from a camera and at most 8. A WebP takes about 16.
MOST_MEMORY, MAX_WEBP_PIXELS = 90_000_000, 5_000_000

_decoding = threading.Lock()


def shrink(data: bytes | IO[bytes], side: int = 320) -> bytes:
    from PIL import Image

    try:
        with _decoding:
            small = _decoded(io.BytesIO(data) if isinstance(data, bytes) else data, side)
    except Image.DecompressionBombError:
        raise Problem("This photo has too many pixels. Take it again at a smaller size.") from None
    except MemoryError:
        raise out_of_memory() from None
    except (OSError, ValueError, SyntaxError):
        # The decoders report a lack of memory in the same words as a broken file.
        if not _has_memory():
            raise out_of_memory() from None
        raise Problem("This is not a photo that the box can read. Use JPEG, PNG or WebP.") from None
    # Copying only the pixels leaves behind location, comments and colour profiles.
    bare = Image.frombytes("RGB", small.size, small.tobytes())
    out = io.BytesIO()
    bare.save(out, "JPEG", quality=70, optimize=True)
    return out.getvalue()


def _decoded(file: IO[bytes], side: int) -> Any:
    from PIL import Image, ImageOps

    with Image.open(file, formats=("JPEG", "PNG", "WEBP")) as image:
        claimed = image.width * image.height
        most = MAX_WEBP_PIXELS if image.format == "WEBP" else MAX_PIXELS
        if claimed > most or claimed * _held_for_a_pixel(image, file) > MOST_MEMORY:
            raise Image.DecompressionBombError
        image.draft("RGB", (side, side))
        if image.width * image.height > MAX_DECODED_PIXELS:
            raise Image.DecompressionBombError
        small: Image.Image = image
        # Smooth shrinking first copies a picture that has transparency, so it is thinned beforehand.
        if image.has_transparency_data and (step := max(image.size) / (2 * side)) > 1:
            thinned = max(1, round(image.width / step)), max(1, round(image.height / step))
            small = image.resize(thinned, Image.Resampling.NEAREST)
        small.thumbnail((side, side))
        return ImageOps.exif_transpose(small).convert("RGB")


def _held_for_a_pixel(image: Any, file: IO[bytes]) -> float:
    """Bytes, for a JPEG that comes in several scans and so cannot be shrunk as it is read."""
    if not (layers := getattr(image, "layer", None)):
        return 0
    # Opening stops after the first scan's heading, whose length tells how many layers it has.
    at, length = file.tell(), 8 + 2 * len(layers)
    file.seek(max(0, at - length))
    has_every_layer = file.read(4) == b"\xff\xda\0" + bytes([length - 2])
    file.seek(at)
    if has_every_layer and not image.info.get("progressive"):
        return 0
    samples: list[int] = [across * down for _, across, down, _ in layers]
    return 2 * sum(samples) / max(1, *samples)


def _has_memory() -> bool:
    try:
        mmap.mmap(-1, MOST_MEMORY, flags=mmap.MAP_PRIVATE).close()
    except (OSError, MemoryError):
        return False
    return True

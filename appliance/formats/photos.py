"""Photos made small enough to keep, with nothing left of the camera's metadata."""

import io
import threading

from appliance.domain.problems import Problem, Unavailable

MAX_PIXELS = 64_000_000
# A JPEG is shrunk while it is decoded. Other formats must fit in memory whole.
MAX_DECODED_PIXELS = 16_000_000
# So must a progressive JPEG, at up to 8 bytes a pixel. A WebP takes about 16.
MAX_PROGRESSIVE_PIXELS, MAX_WEBP_PIXELS = 13_000_000, 5_000_000

_decoding = threading.Lock()


def shrink(data: bytes, side: int = 320) -> bytes:
    from PIL import Image, ImageOps

    try:
        with _decoding, Image.open(io.BytesIO(data), formats=("JPEG", "PNG", "WEBP")) as image:
            claimed = image.width * image.height
            most = MAX_PROGRESSIVE_PIXELS if image.info.get("progressive") else MAX_PIXELS
            image.draft("RGB", (side, side))
            if (
                claimed > (MAX_WEBP_PIXELS if image.format == "WEBP" else most)
                or image.width * image.height > MAX_DECODED_PIXELS
            ):
                raise Image.DecompressionBombError
            image.thumbnail((side, side))
            upright = ImageOps.exif_transpose(image).convert("RGB")
    except Image.DecompressionBombError:
        raise Problem("This photo has too many pixels. Take it again at a smaller size.") from None
    except MemoryError:
        raise Unavailable(
            "The box is busy with a long job, so this was not saved. Try again in a minute."
        ) from None
    except (OSError, ValueError, SyntaxError):
        raise Problem("This is not a photo that the box can read. Use JPEG, PNG or WebP.") from None
    # Copying only the pixels leaves behind location, comments and colour profiles.
    bare = Image.frombytes("RGB", upright.size, upright.tobytes())
    out = io.BytesIO()
    bare.save(out, "JPEG", quality=70, optimize=True)
    return out.getvalue()

"""Photos made small enough to keep, with nothing left of the camera's metadata."""

import io

from appliance.domain.problems import Problem

MAX_PIXELS = 64_000_000
# A JPEG is shrunk while it is decoded. Other formats must fit in memory whole.
MAX_DECODED_PIXELS = 16_000_000


def shrink(data: bytes, side: int = 320) -> bytes:
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(data), formats=("JPEG", "PNG", "WEBP")) as image:
            claimed = image.width * image.height
            image.draft("RGB", (side, side))
            if claimed > MAX_PIXELS or image.width * image.height > MAX_DECODED_PIXELS:
                raise Image.DecompressionBombError
            image.thumbnail((side, side))
            upright = ImageOps.exif_transpose(image).convert("RGB")
    except Image.DecompressionBombError:
        raise Problem("This photo has too many pixels. Take it again at a smaller size.") from None
    except (OSError, ValueError, SyntaxError):
        raise Problem("This is not a photo that the box can read. Use JPEG, PNG or WebP.") from None
    # Copying only the pixels leaves behind location, comments and colour profiles.
    bare = Image.frombytes("RGB", upright.size, upright.tobytes())
    out = io.BytesIO()
    bare.save(out, "JPEG", quality=70, optimize=True)
    return out.getvalue()

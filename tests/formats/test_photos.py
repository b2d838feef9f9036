import io

import pytest
from PIL import Image

from appliance.domain.problems import Problem
from appliance.formats import photos


def picture(size, kind, **options):
    Image.new("L", size).save(out := io.BytesIO(), kind, **options)
    return out.getvalue()


@pytest.mark.parametrize(
    ("kind", "options", "fits", "too_large"),
    [
        ("JPEG", {"progressive": True}, (4032, 3024), (8000, 7000)),
        ("WEBP", {"method": 0}, (2000, 1500), (2600, 2000)),
    ],
)
def test_a_format_that_is_decoded_whole_has_a_lower_limit(kind, options, fits, too_large):
    assert Image.open(io.BytesIO(photos.shrink(picture(fits, kind, **options)))).size == (320, 240)
    assert photos.shrink(picture(too_large, "JPEG"))
    with pytest.raises(Problem, match="too many pixels"):
        photos.shrink(picture(too_large, kind, **options))

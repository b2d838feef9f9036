"""One spelling for a phone number: a plus, the country's code and the digits, like +6281200000001."""

import re
import unicodedata

from appliance.domain.problems import Problem, excerpt


def normal(text: str, country: str = "") -> str | None:
    """None for what cannot be a subscriber, such as a carrier's short code or name.

    `country`, like JP, is where a number with no country code is dialled from.
    """
    import phonenumbers

    plain = re.sub(r"[\s'.()/ー‐-―−\u202a-\u202e-]", "", unicodedata.normalize("NFKC", text[:80]))
    if not re.fullmatch(r"\+?[0-9]{7,20}", plain):
        return None
    # Some modems leave the plus off a foreign sender, and 00 stands for it in most of the world.
    for spelling in (plain, f"+{plain.removeprefix('00')}"):
        try:
            number = phonenumbers.parse(spelling, country or None)
        except phonenumbers.NumberParseException:
            continue
        sound = phonenumbers.is_valid_number(number) or (spelling == plain and not plain.startswith("00"))
        reason = phonenumbers.is_possible_number_with_reason(number)
        if sound and reason == phonenumbers.ValidationResult.IS_POSSIBLE:
            return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
    return None


def read(text: str, country: str = "") -> str:
    if (number := normal(text, country)) is None:
        raise Problem(
            "“%(value)s” is not a phone number. Try it with + and the country code.", value=excerpt(text)
        )
    return number

"""Short ids and codes that survive a radio link, a spreadsheet and being copied by hand."""

import re
import secrets
import unicodedata

# Crockford's base 32: no I, L, O or U to misread.
ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOKALIKES = str.maketrans("OIL", "011")
_RECORD_ID = re.compile(f"[{ALPHABET[10:]}][{ALPHABET}]{{7}}-[{ALPHABET}]+")


def random_code(length: int) -> str:
    return "".join(secrets.choice(ALPHABET) for _ in range(length))


def new_box_id() -> str:
    # A leading letter stops spreadsheets from reading an id as a number or a date.
    return secrets.choice(ALPHABET[10:]) + random_code(7)


def record_id(box: str, seq: int) -> str:
    """A record is named after the entry that began it, so no two boxes can pick the same name."""
    digits = ""
    while seq:
        seq, digit = divmod(seq, 32)
        digits = ALPHABET[digit] + digits
    return f"{box}-{digits or '0'}"


def number_in(digits: str) -> int:
    """The entry's number, from the part of a record's id after the hyphen."""
    return sum(ALPHABET.index(digit) * 32**place for place, digit in enumerate(reversed(digits)))


def is_record_id(text: str) -> bool:
    """Whether some box gave it out, rather than someone's own list."""
    return bool(_RECORD_ID.fullmatch(text))


def typed_code(text: str) -> str:
    """A code as it was issued, whatever spaces, hyphens, case or width it was typed with."""
    plain = unicodedata.normalize("NFKC", text).upper().translate(_LOOKALIKES)
    return "".join(character for character in plain if character.isascii() and character.isalnum())


def grouped(code: str) -> str:
    return "-".join(code[start : start + 3] for start in range(0, len(code), 3))

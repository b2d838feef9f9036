"""Whether free text names someone."""

from appliance.domain import names


def is_named(name: str, text: str) -> bool:
    """Whether text has someone's whole name, in either order, with or without spaces.

    “Ana” is not in “banana”.
    """
    parts, said = names.words(name), names.words(text)
    if not parts:
        return False
    if set(parts) <= set(said):
        return True
    whole = "".join(parts)
    if len(whole) < 2 or (whole.isascii() and len(parts) == 1):
        return False
    spellings = ("".join(parts[cut:] + parts[:cut]) for cut in range(len(parts)))
    within = f" {' '.join(said)} " if whole.isascii() else "".join(said)
    return any((f" {each} " if whole.isascii() else each) in within for each in spellings)

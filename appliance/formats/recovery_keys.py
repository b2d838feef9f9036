"""The recovery key: short enough to copy from paper. The box keeps only its public half."""

import hashlib
from typing import TYPE_CHECKING

from appliance.domain import ids
from appliance.domain.problems import Problem

if TYPE_CHECKING:
    from nacl.public import PrivateKey

# 125 random bits, and two characters that catch a slip in typing.
_RANDOM, _CHECK = 25, 2


def new() -> str:
    secret = ids.random_code(_RANDOM)
    return ids.grouped(secret + _letters(secret.encode(), _CHECK))


def public_half(typed: str) -> bytes:
    return bytes(_private(typed).public_key)


def label(public: bytes) -> str:
    """Printed beside a key and written in each backup, to tell which sheet of paper opens which."""
    return _letters(public, 4)


def lock(public: bytes, secret: bytes) -> bytes:
    from nacl.public import PublicKey, SealedBox

    return bytes(SealedBox(PublicKey(public)).encrypt(secret))


def unlock(typed: str, locked: bytes) -> bytes | None:
    from nacl.exceptions import CryptoError
    from nacl.public import SealedBox

    try:
        return SealedBox(_private(typed)).decrypt(locked)
    except CryptoError:
        return None


def _private(typed: str) -> "PrivateKey":
    from nacl.public import PrivateKey

    code = ids.typed_code(typed)
    secret = code[:_RANDOM].encode()
    if code[_RANDOM:] != _letters(secret, _CHECK):
        raise Problem("The recovery key is mistyped. It has nine groups of three letters and digits.")
    return PrivateKey.from_seed(hashlib.blake2b(secret, digest_size=32, person=b"refuge recovery").digest())


def _letters(data: bytes, count: int) -> str:
    return "".join(ids.ALPHABET[byte % 32] for byte in hashlib.sha256(data).digest()[:count])

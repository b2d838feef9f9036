"""Who may do what."""

from enum import StrEnum


class Role(StrEnum):
    DESK = "desk"
    MEDIC = "medic"
    MANAGER = "manager"


EVERYONE = frozenset(Role)
MEDICS = frozenset({Role.MEDIC, Role.MANAGER})
MANAGERS = frozenset({Role.MANAGER})

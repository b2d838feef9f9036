"""Relief agencies, the accounts that belong to them, and whose stock an account may change."""

import peewee

from appliance.domain.problems import Problem
from appliance.domain.roles import Role
from appliance.features.relief.rules.stock import AGENCY
from appliance.store import Store
from appliance.store.box import accounts
from appliance.store.box.accounts import Staff
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Schema


class Agency(Model):
    name = peewee.TextField(primary_key=True)


class AgencyMember(Model):
    account = peewee.TextField(primary_key=True)
    agency = peewee.TextField()


SCHEMA = Schema("agencies", local=[Agency, AgencyMember])


def listed(store: Store) -> list[str]:
    return store.db.column(Agency.select(Agency.name).order_by(Agency.name))


def add(store: Store, name: str) -> None:
    with store.transaction():
        if name.casefold() not in map(str.casefold, listed(store)):
            store.db.insert(Agency, name=name)


def members(store: Store) -> dict[str, str]:
    """From each agency account to its agency, which is empty until a manager has chosen it."""
    known = dict(store.db.rows(AgencyMember.select()))
    return {
        each.name: known.get(each.name, "") for each in accounts.listed(store) if each.role == Role.AGENCY
    }


def assign(store: Store, account: str, agency: str) -> None:
    with store.transaction():
        if agency and agency not in listed(store):
            raise Problem("There is no such agency.")
        store.db.delete(AgencyMember, account=account)
        if agency:
            store.db.insert(AgencyMember, account=account, agency=agency)


def own_holder(store: Store, who: Staff) -> str | None:
    if who.role != Role.AGENCY:
        return store.refuge
    agency = store.db.value(AgencyMember.select(AgencyMember.agency).where(AgencyMember.account == who.name))
    return AGENCY + agency if agency else None


def may_change(store: Store, who: Staff, holder: str) -> bool:
    """Whether an account may change a holder's stock.

    Headquarters' staff act for refuges, since many have no box. Only a manager acts for an agency.
    """
    if holder == own_holder(store, who):
        return True
    if who.role == Role.AGENCY:
        return False
    return who.role == Role.MANAGER if holder.startswith(AGENCY) else store.is_hq

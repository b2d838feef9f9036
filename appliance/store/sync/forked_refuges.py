"""At headquarters: a refuge that sends other entries than it once sent under the same numbers.

They are taken at once, as a branch, since a courier's next round may be days away. The refuge is sent the
history that it lost, and heals itself. One on the first release cannot, so it gets receipts in its own
numbering, and nothing that could be about the wrong person.
"""

from collections.abc import Sequence
from typing import NamedTuple

from appliance.domain.sync import holdings
from appliance.domain.sync.holdings import Holdings
from appliance.formats.parcels import Parcel
from appliance.store import Store
from appliance.store.engine import forks
from appliance.store.engine.forks import Survey
from appliance.store.engine.histories import Branch
from appliance.store.sync import doubts, peers
from appliance.store.sync.peers import Peer

_FACT = "unhealed"


class Unhealed(NamedTuple):
    branch: Branch
    is_too_old: bool


def found(store: Store, survey: Survey, receipt: Parcel) -> list[Branch]:
    boxes = sorted(set(survey.arrived) - set(store.identity.all()))
    return list(filter(None, (survey.branch_of(box, goes_on=box == _writer(receipt)) for box in boxes)))


def unhealed(store: Store, peer: Peer) -> Unhealed | None:
    noted = (store.fact(_FACT) or {}).get(peer.id)
    return Unhealed(Branch(*noted[:3]), noted[3]) if noted else None


def too_old(store: Store, peer: Peer) -> Branch | None:
    return noted.branch if (noted := unhealed(store, peer)) and noted.is_too_old else None


def note(
    store: Store, peer: Peer, receipt: Parcel, survey: Survey, branches: Sequence[Branch]
) -> tuple[Peer, Parcel]:
    """Gives the receipt as it reads here: the refuge holds the branch, and not what has its numbers."""
    for each in branches:
        forks.keep(store.db, each)
    before = unhealed(store, peer)
    known = [*branches, *([before.branch] if before else [])]
    branch = next((each for each in known if each.box == _writer(receipt)), None)
    if branch or before:
        noted = branch and [branch.box, branch.first, branch.new, receipt.checks is None]
        store.set_fact(_FACT, (store.fact(_FACT) or {}) | {peer.id: noted})
    if branch is None:
        return peer, receipt
    written = holdings.joined([*receipt.holdings.get(branch.box, ()), *survey.arrived.get(branch.box, ())])
    held = {**receipt.holdings, **forks.parted(branch, written)}
    return peers.forget_receipt(store, peer), receipt._replace(holdings=held)


def in_its_numbering(held: Holdings, branch: Branch) -> Holdings:
    shared = holdings.within(held.get(branch.box, ()), [(1, branch.first - 1)])
    own = [(first + branch.first - 1, last + branch.first - 1) for first, last in held.get(branch.new, ())]
    return {box: runs for box, runs in held.items() if box != branch.new} | {
        branch.box: holdings.joined([*shared, *own])
    }


def _writer(receipt: Parcel) -> str:
    return receipt.box.removesuffix(doubts.MARK)

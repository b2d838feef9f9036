"""Whether a partner holds the same entries as this box, under this box's own numbers.

A box that has gone back in time may have used numbers twice. So it believes a receipt only if the check
that comes with it agrees. In doubt, it says that it holds no more than was confirmed before. The partner
then sends the rest back, and the first entry that differs shows where the two histories part.
"""

from collections.abc import Sequence

from appliance.domain.sync import holdings
from appliance.domain.sync.holdings import Holdings, Run
from appliance.formats.parcels import Parcel
from appliance.store import Store
from appliance.store.engine import forks
from appliance.store.engine.forks import Survey, Verdict
from appliance.store.sync import peers
from appliance.store.sync.peers import Peer

# For each partner, the ids of this box that are in doubt.
FACT = "doubts"
# Follows the box id in a doubting parcel. Receipts under one id add up, and this one must start afresh.
MARK = "?"


def about(store: Store, peer: Peer) -> list[str]:
    return list((store.fact(FACT) or {}).get(peer.id, ()))


def claimed(store: Store, peer: Peer, held: Holdings) -> Holdings:
    """What to tell the partner that this store holds."""
    confirmed = {box: peer.holdings.get(box, ()) for box in about(store, peer)}
    return {**held, **{box: holdings.within(store.journal.runs(box), confirmed[box]) for box in confirmed}}


def confirmed(store: Store, peer: Peer) -> dict[str, int]:
    """How many of this box's entries the partner has confirmed, so that it can tell if it has lost some."""
    counts = ((box, holdings.size(peer.holdings.get(box, ()))) for box in store.identity.all())
    return {box: count for box, count in counts if count}


def weigh(store: Store, peer: Peer, parcel: Parcel, survey: Survey) -> Peer:
    """Note as much of a receipt as can be believed, and heal a fork that it shows. Needs a transaction."""
    peer = peers.get(store, peer.card.key) or peer
    believed, doubted, before = dict(parcel.holdings), [], about(store, peer)
    for box in store.identity.all():
        runs = parcel.holdings.get(box, ())
        if not runs:
            continue
        verdict = forks.compare(store.journal, box, runs, (parcel.checks or {}).get(box))
        sure = holdings.joined([*peer.holdings.get(box, ()), *survey.same.get(box, ())])
        conflict = survey.conflicts.pop(box, None)
        # A refuge cannot rewrite headquarters' history unasked.
        is_expected = box in before or (verdict is not Verdict.AGREES and not store.is_hq)
        if conflict and is_expected and conflict.seq <= store.identity.last_written(box):
            before.append(box)
            if survey.move_own(conflict, runs).new in parcel.holdings:
                # The partner found the same branch, so it has compared all that comes before.
                sure = list(runs)
        unsure = _unsure(store, box, runs, sure)
        if box == store.box and verdict is Verdict.DIFFERS and not unsure:
            # The first release confirmed numbers without looking.
            peer, sure, unsure = peers.forget_receipt(store, peer, box), [], True
        suspect = verdict is Verdict.DIFFERS or (verdict is Verdict.AHEAD and box == store.box)
        if unsure and (suspect or box in before):
            believed[box] = sure
            doubted.append(box)
        elif verdict is Verdict.AHEAD and box == store.box:
            store.identity.went_back(box, runs[-1][1])
    if doubted != about(store, peer):
        store.set_fact(FACT, (store.fact(FACT) or {}) | {peer.id: doubted})
    if not doubted:
        _notice_loss(store, parcel)
    return peers.note_receipt(store, peer, parcel.box, believed)


def _unsure(store: Store, box: str, runs: Sequence[Run], sure: Sequence[Run]) -> bool:
    written = holdings.within(store.journal.runs(box), [(1, store.identity.last_written(box))])
    return bool(holdings.without(holdings.within(written, runs), sure))


def _notice_loss(store: Store, parcel: Parcel) -> None:
    """This box has confirmed more than it now holds. Under a new id, its partners send everything again."""
    if parcel.confirmed_by != store.box:
        return
    forked = {each.box for each in forks.branches(store.db)}
    lost = {
        box: count
        for box, count in parcel.confirmed.items()
        if count > holdings.size(store.journal.runs(box)) and box not in forked
    }
    for box in lost if store.is_hq else ():
        store.identity.note_loss(box, lost[box])
    if lost:
        store.identity.went_back(store.box, store.journal.last_seq(store.box))

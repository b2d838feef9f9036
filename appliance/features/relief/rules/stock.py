"""Stock as the sum of its movements. Quantities are in thousandths, and a lot is known by its expiry date."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from appliance.domain import quantities

RECEIVED, HANDED_OUT, CORRECTED = "stock.received", "stock.handed_out", "stock.corrected"
SENT, ARRIVED, CANCELLED = "shipment.sent", "shipment.arrived", "shipment.cancelled"
# A holder of stock is a refuge's code, or this and an agency's name.
AGENCY = "@"
MOST_LOTS = 1000
DAY = 86_400


class Lot(NamedTuple):
    item: str
    unit: str
    # An ISO date, or empty for what keeps.
    expires: str
    quantity: int


class Holding(NamedTuple):
    item: str
    unit: str
    # What the ledger adds up to for each date. Two boxes that did not know of each other can overdraw one.
    sums: Mapping[str, int]
    handed_out: int = 0

    @property
    def overdrawn(self) -> int:
        return max(0, -sum(self.sums.values()))

    def lots(self, today: str) -> list[Lot]:
        """The lots that should be on the shelf, soonest to expire first and expired ones last.

        What was overdrawn from one lot is taken from the next.
        """
        debt, found = -sum(each for each in self.sums.values() if each < 0), []
        for expires in sorted(self.sums, key=lambda day: (is_expired(day, today), day or "never")):
            paid = min(debt, max(0, self.sums[expires]))
            debt -= paid
            if self.sums[expires] > paid:
                found.append(Lot(self.item, self.unit, expires, self.sums[expires] - paid))
        return found

    def usable(self, today: str) -> int:
        kept = (each for day, each in self.sums.items() if each < 0 or not is_expired(day, today))
        return max(0, sum(kept))

    def pick(self, quantity: int, today: str) -> list[Lot]:
        """The lots to take a quantity from, soonest to expire first. Any shortfall is a lot with no date."""
        picked = []
        for lot in self.lots(today):
            if quantity and not is_expired(lot.expires, today):
                picked.append(lot._replace(quantity=min(quantity, lot.quantity)))
                quantity -= picked[-1].quantity
        return [*picked, Lot(self.item, self.unit, "", quantity)] if quantity else picked

    def corrections(self, counted: Mapping[str, int]) -> list[Lot]:
        """The changes that make the ledger agree with a count of every lot."""
        changes = {day: counted.get(day, 0) - self.sums.get(day, 0) for day in sorted({*counted, *self.sums})}
        return [Lot(self.item, self.unit, day, change) for day, change in changes.items() if change]


def is_expired(expires: str, today: str) -> bool:
    return "" < expires < today


def lots_in(body: Mapping[str, Any]) -> list[Lot]:
    """The well-formed lots in an entry's body. Another version may have written anything there."""
    given = body.get("lots")
    shaped = (each for each in given if isinstance(each, list)) if isinstance(given, list) else ()
    lots = (Lot(*each) for each in shaped if list(map(type, each)) == [str, str, str, int])
    return [lot for lot in lots if abs(lot.quantity) <= quantities.LARGEST]


def left_after_use(movements: Iterable[tuple[int, str, int]], daily: float, now: int) -> int:
    """Estimate the stock of a shelter that records no handing out, as if it used its ration each whole day.

    Each movement is a time, a kind and a quantity, oldest first. A correction is a count, and is believed.
    """
    left, booked, since = 0.0, 0, 0
    for time, kind, quantity in (*movements, (now, "", 0)):
        days = max(0, time - since) // DAY
        left, booked = max(0.0, left - days * daily), booked + quantity
        since = since + days * DAY if left and kind != CORRECTED else time
        left = max(0, booked if kind == CORRECTED else min(left + max(0, quantity), booked))
    return int(left)

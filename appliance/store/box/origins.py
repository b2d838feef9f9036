"""Which of the box ids in the journal are this box's own, past or present."""

import peewee

from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.journal import Writer
from appliance.store.engine.statements import Statement


class Origin(Model):
    """Whose entries carry this box id. An id that is not here is this refuge's own, past or present."""

    box = peewee.TextField(primary_key=True)
    peer = peewee.TextField(index=True)


_FOREIGN = Origin.select(Origin.box).where(Origin.box == Writer.box)
_OWN = Statement(Writer.select().where(~peewee.fn.EXISTS(_FOREIGN)).order_by(Writer.box))


def own_boxes(store: Store) -> list[str]:
    return store.db.column(_OWN)

import io
import lzma
from pathlib import Path

import pytest

from appliance.domain.problems import Problem
from appliance.formats import backups, recovery_keys
from appliance.store.backups import restoring
from appliance.store.box import accounts, check

RELEASED = Path(__file__).parents[1] / "store/released/2"


def test_an_encrypted_backup_of_the_first_format_is_written_and_restored(store):
    data, key = lzma.decompress((RELEASED / "refuge.db.xz").read_bytes()), recovery_keys.new()
    label = backups.Label("DEMO", "op", 0, 0, 0, {}, "", {"refuge.db": len(data)})
    pieces = (data[at : at + backups.PIECE] for at in range(0, len(data), backups.PIECE))
    backups.write(out := io.BytesIO(), label, pieces, recovery_keys.public_half(key))
    for bad in (out.getvalue()[:-1], out.getvalue() + b"\0"):
        with pytest.raises(Problem, match="damaged"), restoring.unpacked(io.BytesIO(bad), key, store.folder):
            pass
    with restoring.unpacked(io.BytesIO(out.getvalue()), key, store.folder) as backup:
        restoring.take_in(store, backup)
    assert (accounts.has_manager(store), check.count_entries(store) > 0, check.faults(store)) == (
        True,
        True,
        [],
    )

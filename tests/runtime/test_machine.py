from appliance.runtime import machine


def test_the_card_is_the_same_card_under_either_number_and_a_clone_is_not(tmp_path):
    def place(device, serial):
        (folder := tmp_path / device / serial / "sys/block" / device / "device").mkdir(parents=True)
        (folder / "cid").write_text(serial)
        return machine.fingerprint(tmp_path, tmp_path / device / serial)

    assert place("mmcblk0", "1") == place("mmcblk1", "1") != place("mmcblk0", "2")

from sunpace.storage import state
from sunpace.storage.changes import changes_since, with_changes
from sunpace.storage.tags import REST_ON_FLASH_TAG

LONG = bytes(range(200))


def test_any_edit_of_a_section_comes_back():
    for old in (LONG, bytes(200), b"short", b""):
        for start in (0, 1, 31, 32, 33, 100, 168, 200):
            for cut in (0, 1, 32, 64, 200):
                for added in (b"", b"x", bytes(32), LONG):
                    on_flash = {1: old, 2: b"the same"}
                    now = {1: old[:start] + added + old[start + cut :], 2: b"the same", 3: b"new"}
                    assert with_changes(on_flash, 5, changes_since(on_flash, 5, now)) == now


def test_a_small_edit_of_a_long_section_takes_little_room():
    changed = changes_since({1: LONG}, 5, {1: LONG[:100] + b"more" + LONG[101:]})
    assert len(state.join(changed, b"")) < 64


def test_a_patch_is_not_applied_to_a_copy_that_was_saved_later_or_cannot_be_read():
    changed = changes_since({1: LONG}, 5, {1: LONG + b"more", 2: b"whole"})
    assert with_changes({1: b"later"}, 6, changed) == {1: b"later", 2: b"whole"}
    assert with_changes({}, 0, changed) == {2: b"whole"}


def test_changes_that_an_earlier_release_left_have_no_patches():
    changed = {REST_ON_FLASH_TAG: b"", 2: b"new"}
    assert with_changes({1: LONG, 2: b"old"}, 5, changed) == {1: LONG, 2: b"new"}

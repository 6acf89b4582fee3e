import os

from sunpace.storage import record, snapshot
from sunpace.storage.files import Files
from sunpace.storage.journal import Journal
from sunpace.storage.store import Store
from sunpace.storage.stored import Stored
from tests.support.checks import Dice, close, raises
from tests.support.desk import DATA, Desk
from tests.support.flash import MemoryFiles, PowerCut
from tests.support.site import SPRING_S, forecast_data
from tests.support.talking import idle_node, logged, status


def numbered(number):
    return record.encode(number, 900, 0, [0.0, 1.0, 2.0, 3.0, 4.0])


def fill(journal, numbers):
    for number in numbers:
        journal.append(numbered(number))
        if journal.has_batch():
            journal.flush()
    journal.flush()


def read_all(journal):
    numbers = []
    while True:
        _, first, _, data = journal.read(numbers[-1][0] + 1 if numbers else 0, 128)
        if not data:
            return numbers
        for index in range(len(data) // 32):
            numbers.append((first + index, record.decode(data[32 * index : 32 * index + 32])[0]))


def cut_after(files, steps, function, *arguments):
    """True if the power went before `function` had finished."""
    files.steps_left = steps
    try:
        function(*arguments)
    except PowerCut:
        return True
    files.steps_left = None
    return False


def test_cuts_at_every_step_of_two_saves_leave_the_old_or_the_new_state():
    for first in range(22):
        for second in range(22):
            files = MemoryFiles()
            snapshot.save(files, "state", 1, b"older")
            snapshot.save(files, "state", 1, b"old")
            was_cut = cut_after(files, first, snapshot.save, files, "state", 1, b"new one")
            survivor = snapshot.load(files, "state")[2]
            assert survivor == (b"old" if was_cut else b"new one")
            was_cut = cut_after(files, second, snapshot.save, files, "state", 1, b"newest")
            assert snapshot.load(files, "state")[2] == (survivor if was_cut else b"newest")


def test_booting_beside_an_empty_file_loads_the_good_copy_and_never_writes_over_it():
    desk = Desk()
    node = idle_node(desk)
    node._parts.energy.controller.outlook.learning.bias = 0.5
    node._parts.store.save_now()
    good, other = DATA + "state.1", DATA + "state.0"
    assert snapshot.load(node._parts.board.files, "state")[0] & 1
    desk.flash.install(other, b"")
    written = []
    desk.flash.on_change = lambda path, data: written.append(path)
    desk.chip.restart("power cut")
    assert status(idle_node(desk))["bias_permille"] == 500
    assert written[0] == other and good in written


def test_fuzzed_state_files_never_stop_a_boot():
    dice = Dice(3)
    for attempt in range(200):
        desk = Desk()
        for name, good in (("state", bytes(36)), ("forecast", forecast_data(SPRING_S))):
            if attempt % 2:  # nonsense under a valid checksum
                snapshot.save(
                    desk.adapter().files,
                    name,
                    1 + attempt // 2 % 2,
                    good[: dice.below(3)] + dice.data(len(good))[2:],
                )
            else:
                desk.flash.install(DATA + name + ".1", dice.data(dice.below(80)))
        desk.flash.install(DATA + "j1-zz", dice.data(40))
        node = idle_node(desk)
        desk.work(900000)
        node._parts.loop.replan()
        assert 0.0039 < node.power_w < 0.31 and len(logged(node)) == 1


def test_a_cut_at_every_step_of_a_flush_loses_only_unnumbered_records():
    for steps in range(0, 16 * 32 + 5):
        files = MemoryFiles()
        journal = Journal(files, 8)
        journal.read(0, 0)
        journal._end = 128  # as if a first file had been filled
        fill(journal, range(128, 248))
        files.contents[journal._file_name(0)] = b"".join(numbered(each) for each in range(128))
        cut_after(files, steps, fill, journal, range(248, 264))
        journal = Journal(files, 8)
        end = journal.read(0, 0)[2]
        assert 248 <= end <= 264
        fill(journal, range(end, end + 3))
        numbers = read_all(journal)
        assert numbers[-1][0] == end + 2 and all(number == mark for number, mark in numbers)


def test_a_year_stays_inside_its_bound_and_keeps_the_newest():
    files = MemoryFiles(848 * 1024)
    journal = Journal(files, 384)
    fill(journal, range(35040))
    assert files.used_bytes() == 384 * 1024 and files.writes == 35040 // 16
    name, first, end, data = Journal(files, 384).read(0, 1)
    assert (name, end) == (journal.read(0, 0)[0], 35040) and end - first > 126 * 96
    assert record.decode(data)[0] == first


def test_a_full_flash_costs_the_oldest_history():
    files = MemoryFiles(20 * 1024)
    journal = Journal(files, 384)
    fill(journal, range(2000))
    numbers = read_all(journal)
    assert numbers[-1] == (1999, 1999) and len(numbers) > 256


def test_records_that_cannot_be_written_merge_and_keep_their_energy():
    journal = Journal(MemoryFiles(0), 384)
    for number in range(500):
        flags = record.HARVEST_MEASURED * (number != 99) | record.RESTING * (number == 70)
        journal.append(record.encode(900 * number, 900, flags, [0, 0, 0, number / 10, number]))
    raises(OSError, journal.flush)
    records = [record.decode(journal.pending[at : at + 32]) for at in range(0, 768, 32)]
    assert len(journal.pending) == 768 and records[-1][2] == record.RESTING
    close(sum(each[1] * each[3][3] for each in records), 90 * sum(range(500)), 1e-4)


def no_room(*arguments):
    raise MemoryError


def test_a_journal_finds_its_place_without_reading_a_file():
    files = MemoryFiles()
    fill(Journal(files, 64), range(250))
    files.read = no_room
    assert Journal(files, 64).next_number() == 250


def test_a_save_with_no_room_on_the_heap_is_a_fault_and_loses_nothing():
    files, retained = MemoryFiles(), []
    store = Store(files, Stored(files), False, 64, lambda: 0, retained.append)
    store.log(numbered(7))
    store.checkpoint()
    assert retained[-1] and not store.has_fault
    files.write = store.save = no_room
    assert not store.save_now() and store.has_fault
    assert retained[-1] == b"" and store.state_for_deep_sleep() == b""
    del files.write, store.save
    assert store.save_now() and not store.has_fault
    assert read_all(store.journal) == [(0, 7)]


def test_a_wiped_journal_gets_a_new_name():
    assert Journal(MemoryFiles(), 8).read(0, 0)[0] != Journal(MemoryFiles(), 8).read(0, 0)[0]


def test_files_on_a_real_file_system():
    folder = "/tmp/sunpace-test-%d" % int.from_bytes(os.urandom(6), "big")
    files = Files(folder)
    assert files.names() == [] and files.read("a", 0, 9) == b""
    files.write("a", 0, b"abcdef")
    files.write("a", 4, b"XYZ")
    assert files.read("a", 2, 99) == b"cdXYZ" and files.names() == ["a"]
    files.write("a", 0, b"n")
    assert files.read("a", 0, 99) == b"n" and files.size("a") == 1
    files.remove("a")
    os.rmdir(folder)

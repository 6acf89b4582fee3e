from sunpace.hardware.resets import IDLE, WOKE, Boot
from sunpace.storage import state
from tests.support.desk import Desk
from tests.support.site import SPRING_S, forecast_data, make_config
from tests.support.talking import idle_node, status


class Part:
    def __init__(self, layout, *values):
        self.LAYOUT, self.values = layout, values

    def save(self):
        return self.values

    def load(self, values, resumed):
        self.values = tuple(values)


def passed_on(writer, reader):
    written = state.sections({9: Part("<B", 1), 300: writer}, {})
    sections, rest = state.split(state.join(written, b"log"))
    state.restore(reader, sections[300], True)
    assert rest == b"log"
    return reader.values


def test_a_layout_can_grow_in_either_direction():
    assert passed_on(Part("<f", 1.5), Part("<fq", 0.0, 7)) == (1.5, 7)
    assert passed_on(Part("<fq", 1.5, 7), Part("<f", 0.0)) == (1.5,)


def test_a_value_that_is_not_finite_is_not_taken_up():
    for bad in ("nan", "inf", "-inf"):
        assert passed_on(Part("<2f", 1.0, float(bad)), Part("<2f", 2.0, 3.0)) == (2.0, 3.0)


def test_a_dump_brings_back_every_part_and_the_flash_only_what_was_learned():
    desk = Desk()
    node = idle_node(desk)
    node.task(1.0, 60, 600)(lambda: None)
    parts = node._parts
    parts.service().install_forecast(forecast_data(SPRING_S, factors=(0.5,)))
    for _ in range(50):
        desk.chip.light_sleep(900000)
        parts.loop.replan()
    dump = parts.store.state_for_deep_sleep()
    assert parts.store.journal.pending and status(node)["bias_permille"] > 1200

    parts.board.rtc.refresh()
    board = desk.adapter()
    board.watchdog.boot = Boot(WOKE, IDLE, True, dump, 0)
    woken = type(node)(desk.config, board)
    woken.task(1.0, 60, 600)(lambda: None)
    assert state.split(woken._parts.store.state_for_deep_sleep()) == state.split(dump)

    parts.store.save_now()
    board.watchdog.boot = Boot(WOKE)
    booted = type(node)(desk.config, board)
    assert status(booted)["bias_permille"] == status(node)["bias_permille"]
    assert booted._parts.energy.end_ms == 0 and booted.power_w == 0


def test_another_profile_forgets_the_cell_and_keeps_the_sun():
    desk = Desk()
    parts = idle_node(desk)._parts
    controller = parts.energy.controller
    controller.battery.cell.nights, controller.outlook.learning.bias = 9, 0.5
    controller.battery.cell.curve.learn(20, 19, 500.0)
    parts.store.save_now()
    for capacity_j, nights in ((6500.0, 9), (13000.0, 0)):
        node = desk.load("sunpace").Node(make_config(capacity_j=capacity_j), desk.adapter())
        cell = node._parts.energy.controller.battery.cell
        assert (cell.nights, cell.curve.weight(19.5)) == (nights, 1 if nights else 0)
        assert status(node)["bias_permille"] == 500

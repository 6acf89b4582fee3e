"""A cold week and a climate, under every way to sleep."""

import pytest

from sunpace_host.profiles.schema import Climate
from tests.support.outdoors import STYLES, Outdoors

pytestmark = pytest.mark.long

ALL_YEAR = Climate([3.0] * 12, [0.1, 1.0], [[365] * 12] * 2)


def runs(style, air_c, cut=False, **sections):
    """On the second day, of a battery that starts half full."""
    if style == "deep sleep":
        sections["board"] = {"kind": "esp32-s3"}  # the first ESP32 has no thermometer
    board = Outdoors(
        style,
        lambda node: board.add("work", 3, 300, 3600),
        air_c=air_c,
        site={"latitude": -40.0},  # where it is autumn
        **sections,
    )
    board.before_node = lambda: board.set_rtc(board.true_s)
    if cut:
        board.cut_at(20, 60)
    board.live_until(48)
    assert not board.crashes
    return len(board.runs_between("work", 24, 48))


@pytest.mark.parametrize("style", STYLES)
def test_cold_or_a_climate_holds_the_node_back_also_after_a_power_cut(style):
    mild = runs(style, 20.0)
    assert 22 <= runs(style, -3.0, cut=True) < mild / 2
    assert 22 <= runs(style, 20.0, cut=True, climate=ALL_YEAR) < mild / 2

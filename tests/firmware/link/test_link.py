from sunpace.links.frames import MAX_FRAME_BYTES, REPLY, REQUEST, Decoder, encode
from tests.support.checks import Dice
from tests.support.desk import Desk
from tests.support.site import SPRING_S, forecast_data, make_config
from tests.support.talking import ask, idle_node, push_requests, server, status

HELLO = b"#>7 hello 6f3f5157\n"


def test_wire_format_1_is_unchanged():
    assert encode(REQUEST, 7, "hello") == HELLO
    assert ask(idle_node(), "hello")[:3] == ["ok", "wire=1", "node=rp2-1234e56789abcdef"]


def test_frames_are_found_whole_split_or_among_noise():
    stream = (
        b"rst:0x5 \xff boot\r\n#1 app says #" + HELLO[:9] + HELLO + b">>> " + HELLO[:-1] + b"\r\n"
    )
    assert Decoder(REQUEST).feed(stream) == [(7, ["hello"])] * 2
    decoder = Decoder(REQUEST)
    frames = [
        frame for index in range(len(stream)) for frame in decoder.feed(stream[index : index + 1])
    ]
    assert frames == [(7, ["hello"])] * 2
    assert Decoder(REPLY).feed(stream) == []  # an echo is not a reply


def test_any_flipped_bit_or_overlong_frame_is_rejected():
    for bit in range(8 * len(HELLO)):
        damaged = bytearray(HELLO)
        damaged[bit >> 3] ^= 1 << (bit & 7)
        assert not any(Decoder(REQUEST).feed(bytes(damaged)))
    assert Decoder(REQUEST).feed(encode(REQUEST, 1, "x" * MAX_FRAME_BYTES)) == [None]


def test_fuzzed_bytes_leave_bounded_state_and_the_next_frame_works():
    dice, decoder = Dice(1), Decoder(REQUEST)
    pieces = (b"#", b"#>", b"\n", b" ", b"x" * 300, HELLO[:12])
    for _ in range(2000):
        decoder.feed(pieces[dice.below(6)] + dice.data(dice.below(12)))
        assert len(decoder._line or b"") <= MAX_FRAME_BYTES
        if not dice.below(10):
            assert decoder.feed(HELLO) == [(7, ["hello"])]


def test_fuzzed_requests_are_answered_and_leave_the_forecast_alone():
    dice, node = Dice(2), idle_node()
    for request in push_requests(forecast_data(SPRING_S)):
        ask(node, request)
    verbs = ("put", "commit", "journal", "clock", "status", "erase", "é")
    words = ("0", "-1", "9" * 30, "nan", "AAAA", "=", "A", "1e9", "2318", "é", "A" * 90)
    for _ in range(1500):
        request = [verbs[dice.below(7)]] + [words[dice.below(11)] for _ in range(dice.below(3))]
        assert ask(node, " ".join(request))[0] in ("ok", "error")
    assert status(node)["forecast_end_s"] == SPRING_S + 48 * 3600
    assert len(server(node)._upload) <= 2318


def test_a_forecast_takes_effect_whole_and_is_planned_before_the_reply():
    node = idle_node(Desk(stored_j=5000.0))
    before_w = node.power_w
    requests = push_requests(forecast_data(SPRING_S, 168, (0.1,)))
    assert ask(node, requests[0]) == ["ok"]
    assert ask(node, requests[2]) == ask(node, requests[-1]) == ["error", "invalid"]
    assert node.power_w == before_w and "forecast_end_s" not in status(node)
    for request in requests:
        assert ask(node, request) == ask(node, request) == ["ok"]  # each is safe to repeat
        if request is requests[1]:
            ask(node, requests[0])  # even late
    assert node.power_w < before_w / 2


def test_a_forecast_that_cannot_be_stored_is_not_acknowledged():
    desk = Desk()
    node = idle_node(desk)
    desk.flash.room_bytes = 0
    replies = [ask(node, request) for request in push_requests(forecast_data(SPRING_S))]
    assert replies[-1] == ["error", "storage"] and "forecast_end_s" not in status(node)


def test_an_acknowledged_forecast_survives_a_power_cut():
    desk = Desk()
    node = idle_node(desk)
    for request in push_requests(forecast_data(SPRING_S)):
        ask(node, request)
    assert status(idle_node(desk))["forecast_end_s"] == SPRING_S + 48 * 3600


def test_the_longest_replies_fit_a_frame():
    node = idle_node(Desk(make_config(capacity_j=1e9, max_w=1e5), stored_j=1e9))
    journal = node._parts.store.journal
    journal.read(0, 0)
    journal._end, journal._oldest_file = 128 * 7000000 + 9, 7000000
    assert ask(node, "journal 0", 99999999)[0] == ask(node, "status", 99999999)[0] == "ok"

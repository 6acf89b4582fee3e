"""An example application on the simulated board, whose network is real. Runs under MicroPython."""

import json
import sys

from sunpace_host.simboard.board import Board
from sunpace_host.simboard.chip import END

from . import mqtt_client
from .site import sun_w
from .talking import logged, status


def online_board(setup):
    board = Board(
        setup["parts"], setup["start_s"], lambda hour: (sun_w(hour), 20.0), setup["program"]
    )
    board.errors = []
    board.on_error = board.errors.append
    return board


def lend_broker(board, port, library=mqtt_client):
    """The board's time passes only in its waits, so each look at the socket waits for real."""

    class Simple:
        class MQTTClient(library.MQTTClient):
            def __init__(self, name, server, **named):
                super().__init__(name, "127.0.0.1", port, **named)

            def check_msg(self):
                mqtt_client.is_readable(self.sock, 10)
                super().check_msg()

    board.importer.lend("umqtt.simple", Simple)


def run(path):
    """Live for the hours on each line of the input, and then print the node's state."""
    with open(path) as file:
        setup = json.loads(file.read())
    library = mqtt_client
    if setup.get("umqtt"):
        sys.path.append(setup["umqtt"])
        from umqtt import simple as library
    board = online_board(setup)
    if "port" in setup:
        lend_broker(board, setup["port"], library)
    else:
        board.importer.lend("requests", __import__("requests"))

    def go_on():
        hours = sys.stdin.readline()
        if hours:
            board.chip.at(board.chip.now_ms + int(float(hours) * 3600000), pause)
        return hours

    def pause():
        node, errors = board.tally.node, [repr(each) for each in board.errors]
        print(json.dumps(dict(status(node), records=len(logged(node)), errors=errors)))
        if not go_on():
            board.chip.halt(END)

    go_on()
    board.run(board.main)

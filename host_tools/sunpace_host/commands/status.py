import json
from argparse import ArgumentParser, Namespace

from ..flags.basic import add_json
from ..flags.port import add_port
from ..link.client import connect
from ..link.status import read_status, summary


def add_flags(parser: ArgumentParser) -> None:
    add_port(parser)
    add_json(parser)


def run(arguments: Namespace) -> None:
    with connect(arguments.port, arguments.wait) as client:
        status = read_status(client)
    if arguments.json:
        print(json.dumps(status))
        return
    print(f"{status['node']}, firmware {status['firmware']}, clock {status['time'] or 'unset'}")
    for line in summary(status, in_full=True):
        print(f"  {line}")

import json
from argparse import Namespace

from ..link.client import connect
from ..link.status import read_status, summary


def run(arguments: Namespace) -> None:
    with connect(arguments.port, arguments.wait) as client:
        status = read_status(client)
    if arguments.json:
        print(json.dumps(status))
        return
    print(f"{status['node']}, firmware {status['firmware']}, clock {status['time'] or 'unset'}")
    for line in summary(status):
        print(f"  {line}")

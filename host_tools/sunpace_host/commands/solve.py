import json
from argparse import Namespace

from sunpace import Infeasible, awgn, max_throughput, min_completion_time

from ..errors import UserError
from ..text.arrivals import read_arrivals
from ..text.numbers import DECIMAL_MARKS


def run(arguments: Namespace) -> None:
    times_s, energies_j = read_arrivals(arguments.file, DECIMAL_MARKS.get(arguments.decimal))
    rate = awgn(arguments.bandwidth_hz, arguments.gain, arguments.noise_w)
    arrivals = (times_s, energies_j, arguments.capacity)
    try:
        if arguments.deadline:
            schedule = max_throughput(*arrivals, arguments.deadline)
        else:
            schedule = min_completion_time(*arrivals, arguments.bits, rate)
    except Infeasible as error:
        raise UserError(f"{error}; ask for fewer --bits, or add energy") from error
    except ValueError as error:
        raise UserError(f"{arguments.file}: {error}") from error
    if arguments.plot:
        from ..report.figures import save
        from ..report.tunnel_plot import packet_tunnel

        save(packet_tunnel(*arrivals, schedule), arguments.plot, arguments.file)
    bits = schedule.bits(rate)
    if arguments.json:
        pieces = [
            dict(zip(("start_s", "end_s", "power_w"), each, strict=True)) for each in schedule
        ]
        print(json.dumps({"schedule": pieces, "end_s": schedule.end_s, "bits": bits}))
        return
    print(f"{'start_s':>14}{'end_s':>14}{'power_w':>14}")
    for start_s, end_s, power_w in schedule:
        print(f"{start_s:14.10g}{end_s:14.10g}{power_w:14.6g}")
    print(f"{bits:.6g} bits in {schedule.end_s:.10g} s")

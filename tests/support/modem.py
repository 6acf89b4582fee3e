"""Two half-duplex modems and the air between them, from a pty to a port."""

import os
import random
import select
import threading
import time
import tty
from contextlib import suppress
from dataclasses import dataclass


@dataclass
class _Packet:
    end_s: float  # when its last byte has been sent
    side: int
    data: bytes  # empty if it is lost


class Modem:
    """A packet is lost by chance, or if the other end sends while it is on the air."""

    def __init__(self, far_port, air_bps=2400, packet_bytes=58, delay_s=1.0, loss=0.1, seed=1):
        near_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        self.port = os.ttyname(self._host_end)
        self._ends = (near_end, os.open(far_port, os.O_RDWR | os.O_NOCTTY))
        self._byte_s, self._size, self._delay_s = 10 / air_bps, packet_bytes, delay_s
        self._loss, self._dice = loss, random.Random(seed)
        self.sent, self.lost = [b"", b""], 0
        self._is_closing = False
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def close(self):
        self._is_closing = True
        self._thread.join()
        for each in (*self._ends, self._host_end):
            os.close(each)

    def _carry(self):
        buffers, free_at, on_air = [b"", b""], [0.0, 0.0], []
        while not self._is_closing:
            ready, now = select.select(self._ends, [], [], 0.01)[0], time.monotonic()
            for side, end in enumerate(self._ends):
                if end in ready:
                    with suppress(OSError):
                        buffers[side] = (buffers[side] + os.read(end, 512))[:512]
                is_whole = len(buffers[side]) >= self._size or (buffers[side] and end not in ready)
                if is_whole and now >= free_at[side]:
                    data, buffers[side] = buffers[side][: self._size], buffers[side][self._size :]
                    free_at[side] = now + len(data) * self._byte_s
                    self.sent[side] += data
                    is_lost = self._dice.random() < self._loss
                    self.lost += is_lost
                    on_air.append(_Packet(free_at[side], side, b"" if is_lost else data))
                    if now < free_at[1 - side]:
                        for packet in on_air:
                            if packet.end_s >= now:  # a collision
                                packet.data = b""
            for packet in [each for each in on_air if each.end_s + self._delay_s <= now]:
                on_air.remove(packet)
                os.write(self._ends[1 - packet.side], packet.data)

"""A link from the real host code to the simulated board, which loses and garbles frames."""

import queue
import threading

from sunpace.links.frames import REPLY, REQUEST, Decoder, encode
from sunpace_host.link.session import Refused, Silent

_FAULT_RATE = 0.04  # of each of: dropped, repeated and corrupted
_NO_FAULT = 3  # after those three


class LossyLine:
    """A `Session` in the board's time. The host's thread and the board take turns."""

    round_s = 0.0

    def __init__(self, chip, dice, wait_ms):
        self._chip, self._dice, self._wait_ms = chip, dice, wait_ms
        self._jobs, self._answers = queue.SimpleQueue(), queue.SimpleQueue()
        self._decoder, self._number, self._make = Decoder(REPLY), 0, None
        self.faults = 0
        chip.console.on_line = self._hear

    def start(self, host):
        def run():
            try:
                host()
            except BaseException as error:
                self._jobs.put(error)

        threading.Thread(target=run, daemon=True).start()
        self._chip.at(self._chip.now_ms + 5000, self._take_job)

    def pause(self, span_ms):
        self._jobs.put(span_ms)
        self._answers.get()

    def request(self, text):
        self._jobs.put(text if callable(text) else lambda: text)
        words = self._answers.get()
        if words is None:
            raise Silent("no answer")
        if words[0] != "ok":
            raise Refused("refused", words[-1])
        return words[1:]

    def greet(self):
        return self.request("hello")

    def _answer(self, words):
        self._make = None
        self._chip.console.knock(None)
        self._answers.put(words)
        self._take_job()

    def _take_job(self):
        job, chip = self._jobs.get(), self._chip
        if isinstance(job, BaseException):
            raise SystemError("the host failed") from job
        if isinstance(job, int):
            chip.at(chip.now_ms + job, lambda: self._answer(None))
        else:
            self._number, self._make = self._number + 1, job
            self._send(self._number, chip.now_ms + self._wait_ms)

    def _send(self, number, until_ms):
        chip, make = self._chip, self._make
        if make and number == self._number:
            if chip.now_ms > until_ms:
                return self._answer(None)
            chip.console.knock(lambda: self._with_faults(encode(REQUEST, number, make())))
            chip.at(chip.now_ms + 300, lambda: self._send(number, until_ms))

    def _hear(self, line):
        for frame in self._decoder.feed(self._with_faults(line)):
            if frame and self._make and frame[0] == self._number:
                self._answer(frame[1])

    def _with_faults(self, frame):
        fault = min(_NO_FAULT, int(self._dice.random() / _FAULT_RATE))
        if fault < _NO_FAULT:
            self.faults += 1
        at = self._dice.randrange(len(frame))
        corrupted = frame[:at] + bytes([frame[at] ^ 1 << self._dice.randrange(7)]) + frame[at + 1 :]
        return (b"\n", frame * 2, corrupted, frame)[fault]

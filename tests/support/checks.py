"""Stand-ins for pytest's helpers, so that the firmware's tests run under MicroPython too."""

from sunpace._compat import EPSILON

ROUNDING = max(1e-9, 200 * EPSILON)


def close(got, wanted, relative=ROUNDING, absolute=0.0):
    assert abs(got - wanted) <= max(relative * abs(wanted), absolute), (got, wanted)


def raises(kind, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except kind as error:
        return error
    raise AssertionError("nothing raised for %r" % (arguments,))


class Dice:
    """The same random numbers on every interpreter."""

    def __init__(self, seed):
        self._state = seed * 7919 + 1

    def below(self, limit):
        self._state = (self._state * 1103515245 + 12345) & 0x7FFFFFFF
        return (self._state >> 8) % limit

    def share(self):
        return self.below(1 << 20) / (1 << 20)

    def normal(self):
        return sum(self.share() for _ in range(12)) - 6

    def data(self, size):
        return bytes(self.below(256) for _ in range(size))

"""Why a board has started, and the marks that tell what it was doing when it stopped."""

from .._compat import const

# Causes. The first three index the counts that a node keeps.
POWER = const(0)  # it came on, or came back after a brown-out
WATCHDOG = const(1)
RESET = const(2)  # by software: hard, soft, or a panic
WOKE = const(3)  # from deep sleep, or from a planned power cut

# Marks, in 16 bits. Any higher one is a task's.
UNMARKED = const(0)
OFF = const(1)  # `run_once` has saved
CRASHED = const(2)  # the set-up failed, and that is already on record
STOPPED = const(3)  # by a person
SET_UP = const(4)
IDLE = const(5)


class Boot:
    """What is known of how this boot began. It never changes."""

    def __init__(
        self,
        cause: int,
        mark: int = UNMARKED,
        is_resumed: bool = False,
        retained: "bytes | None" = None,
        away_ms: "int | None" = None,
        asleep_ms: int = 0,
        is_gated: bool = False,
    ) -> None:
        self.cause = cause
        self.mark = mark  # the last one that was set
        self.is_resumed = is_resumed  # the state is that of the moment when the last boot ended
        self.retained = retained  # the state, if the chip's own memory has kept it
        self.away_ms = away_ms  # since the state was taken; None if only a clock could tell
        self.asleep_ms = asleep_ms  # of that time
        self.is_gated = is_gated  # the power was cut on purpose, so `away_ms` is a guess

# Names for annotations only. MicroPython has no `typing`, so this is never imported at run time.
from collections.abc import Callable as Callable
from collections.abc import Generator as Generator
from collections.abc import Iterable as Iterable
from collections.abc import Iterator as Iterator
from collections.abc import Sequence as Sequence
from typing import Any as Any
from typing import Literal, NotRequired, Protocol, TypeAlias, TypedDict, TypeVar

T = TypeVar("T")  # noqa: PYI001
Pairs: TypeAlias = tuple[tuple[str, int | None], ...]  # for the wire; None is unknown
Values: TypeAlias = tuple[Any, ...]
Rate: TypeAlias = Callable[[float], float]
Weight: TypeAlias = Callable[[int], float]  # of Unix time
Chain: TypeAlias = tuple[list[float], list[float], list[float]]
GateHook: TypeAlias = Callable[
    [list[float], list[float], Chain, int, int, Chain, int, int, float, float], bool
]

class GaugeConfig(TypedDict):
    kind: str
    pin: int | None
    divider: float
    low_v: float  # outside these, a reading is a fault
    high_v: float
    curve: NotRequired[list[list[float]]]  # volts, and the share of usable energy
    charge_v: NotRequired[float]  # where a usual charger stops
    cut_off_v: NotRequired[float]  # where the board loses its power
    tail_power: NotRequired[float]  # near 1 where the curve's shape is certain
    path_v: NotRequired[float]  # from high_v up to this, a power-path charger hides the cell
    enable: NotRequired[list[int]]  # the divider's pin, its level when on, and ms to settle
    pack: NotRequired[int]  # an LC70920x's setting for the cell's size
    type: NotRequired[int]  # and for its chemistry
    exact: NotRequired[bool]  # on a simulated board, with nothing to learn

class MonitorConfig(TypedDict):
    kind: str
    shunt_ohm: float
    address: int

class UartConfig(TypedDict):
    bus: int
    baud: int
    tx_pin: int
    rx_pin: int
    enable_pin: int | None
    enable_level: int
    every_s: int
    listen_ms: int
    modem_w: float  # while enabled; one that is always on is part of `sleep_w`
    byte_j: float  # to send

class ClimateConfig(TypedDict):
    """Whole numbers, which take no heap. Minutes are of the panel's full power, in a day."""

    usual_minutes: list[int]  # by month
    load_minutes: list[int]  # rising
    store_h: list[list[int]]  # for each load and month, the hours of it to keep in store

class Config(TypedDict):
    """/sunpace.json. A key that a 1.0 host does not write is NotRequired."""

    format: Literal[1]
    id: NotRequired[str]  # in place of the chip's own
    profile: NotRequired[int]  # a checksum of what it was made from
    key: NotRequired[str]  # for every link but the console
    period_s: NotRequired[int]  # of a timer that gates the power
    uart: NotRequired[UartConfig]
    climate: NotRequired[ClimateConfig]
    latitude: float
    longitude: float
    peak_w: float
    tilt_deg: float
    azimuth_deg: float
    capacity_j: float
    rated_mah: NotRequired[int | None]
    charge_efficiency: float
    min_charge_c: NotRequired[float]
    watch_frost: NotRequired[bool]  # with the thermometer, since no climate has it
    leak_w: float
    reserve_j: float | None
    restart_j: float
    min_w: float
    max_w: float
    step_s: int
    sleep_w: float
    awake_w: float
    idle_w: float  # sleep and listening
    wake_j: float  # a boot from deep sleep
    wake_every_s: int
    listen_ms: int
    deep_sleep_ms: int
    usb_pin: int | None
    watchdog: bool
    journal_kib: int
    i2c: list[int] | None  # bus, SDA and SCL
    gauge: GaugeConfig | None
    harvest_monitor: MonitorConfig | None
    load_monitor: MonitorConfig | None

class Part(Protocol):
    """Something with state to keep; storage/state.py has the rules."""

    LAYOUT: str
    def save(self) -> Values: ...
    def load(self, values: Values, resumed: bool) -> None: ...

SomePart = TypeVar("SomePart", bound=Part)  # noqa: PYI001

class Monitor(Protocol):
    window_ms: int
    def start(self) -> None: ...
    def finish_w(self) -> float | None: ...

class Link(Protocol):
    """A way in for hosts. The loop gives it a turn before each wait and each task."""

    def turn(self, now_ms: int) -> int | None: ...  # the uptime of the next that it needs
    def close(self) -> None: ...

class Waker(Protocol):
    """What else can end a wait, and needs a hand in each sleep."""

    has_news: bool
    def light_sleep(self, span_ms: int) -> None: ...
    def put_off_deep_sleep_ms(self) -> int: ...

"""The tag of each section of a node's state. A tag is never used again for something else."""

from .._compat import const

LEARNING_TAG = const(1)
BATTERY_TAG = const(2)
OUTLOOK_TAG = const(3)
CONTROLLER_TAG = const(4)
METER_TAG = const(5)
ENERGY_TAG = const(6)
SLEEP_TAG = const(7)
STORE_TAG = const(8)
RESERVE_TAG = const(9)
GUARD_1_1_TAG = const(10)  # what the clock, the supervisor and the strikes now keep
NOTES_TAG = const(11)
LIMITS_TAG = const(12)
SUMMARIES_TAG = const(13)
LISTENER_TAG = const(14)
KEPT_TAG = const(15)
GATE_TAG = const(16)
SPELL_TAG = const(17)
CLOCK_TAG = const(18)
SUPERVISOR_TAG = const(19)
STRIKES_TAG = const(20)
REST_ON_FLASH_TAG = const(21)  # missing sections are on the flash; this holds patches to them
SUNDIAL_TAG = const(22)
CHILL_TAG = const(28)
CELL_TAG = const(32)
CURVE_TAG = const(33)
RISE_TAG = const(34)
TOP_TAG = const(35)
AUDIT_TAG = const(36)
FIRST_TASK_1_1_TAG = const(64)  # tasks, in the order in which they were declared
FIRST_TASK_TAG = const(256)  # tasks, by a hash of their names
LAST_TASK_TAG = const(4095)

"""Which module goes into which file."""

# Each takes in these modules, and what they import that an earlier one has not. With over 64
# objects in a module, the garbage collector's stack overflows, and it takes twice as long.
CORE = {
    "gauging": ("control.cell", "control.battery"),
    "budgeting": ("control.controller",),
    "node": ("hardware", "hardware.board", "node"),
}
# Optional modules that are needed together, in an order that can run. The last names the file.
_GROUPS = (
    ("link.frames", "lessons", "service", "link.server"),
    ("faults", "recovery"),
    ("remote.seal", "remote.limits"),
    ("remote.packet", "remote.hours", "remote.summary", "remote.inbox"),
    ("remote.mqtt", "remote.conversation"),
    ("billing", "kept"),
    ("hardware.modem", "remote.listener"),
    (
        "hardware.max17048",
        "hardware.lc70920x",
        "hardware.own_gauge",
        "hardware.switched_gauge",
        "hardware.gauges",
    ),
)
# A look-up takes longer in a fuller folder, so only what a wake may need stays beside the core.
_AT_BOOT = ("hardware.rp2", "hardware.esp32", "set_up", "gating")
OTHERS = "more"
PUBLIC_MODULE = "weights"


def is_library(module: str) -> bool:
    """These stay as they are."""
    return (
        module in ("", "_compat") or module.startswith("planning") and "first_slope" not in module
    )


def group_of(module: str) -> tuple[str, ...]:
    return next((group for group in _GROUPS if module in group), (module,))


def optional_home(module: str) -> str:
    if is_library(module) or module == PUBLIC_MODULE:
        return f"sunpace.{module}".strip(".")
    leaf = group_of(module)[-1].rpartition(".")[2]
    return f"sunpace.{leaf}" if module in _AT_BOOT else f"sunpace.{OTHERS}.{leaf}"

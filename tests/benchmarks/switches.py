"""For each mechanism of the controller, the change to its source that switches it off."""

# A name, and then the file under `control`, the text in it, and what takes its place.
SWITCHES = {
    "three outlooks": ("controller.py", "(0.26, 0.30, 0.44)", "(0.0, 1.0, 0.0)"),
    "guard": (
        "controller.py",
        "max(min(power_w, guard_w), overflow_w)",
        "max(power_w, overflow_w)",
    ),
    "surprise": ("controller.py", "surprise = outlook.learning.recent - 1", "surprise = 0.0"),
    "panel trust": ("sun/learning.py", "return clamp((self._daylight - _", "return 1 or ((0 - _"),
    "forecast bias": ("sun/learning.py", "self.bias, self._bias_evidence_s = self._r", "self._r"),
    "top-up": ("reserve.py", "top_up_j = 0.0 if is_uneven", "top_up_j = 0.0 if True"),
    "remembered spells": ("reserve.py", "max(self._lived_j[self._season :])", "0.0"),
    "unwarned reserve": ("reserve.py", "if not warned:", "if False:"),
    "learner's reserve": ("reserve.py", "_DOUBTED_DAYS = const(1.3)", "_DOUBTED_DAYS = 0"),
    "careful nights": ("reserve.py", "battery.learner.nights / _CAREFUL_NIGHTS", "1"),
    "learned rise": ("cell/cell.py", "self.rise.open(rested)", "pass"),
    "ageing": ("cell/cell.py", "elif not self.scale.is_flat:", "elif False:"),
    "swap": ("cell/cell.py", "if self._strikes >= _STRIKES:", "if False:"),
    "fall from full": ("cell/cell.py", "if 0 <= self._since_full_j <", "if False and 0 <"),
    "brown-out level": ("cell/cell.py", "max(floor, self._failed)", "floor"),
    "gentle tail": ("cell/cell.py", "if curve.weight(self.deepest):", "if False:"),
    "unproven energy": ("cell/cell.py", "clamp(deep_j - tail_j,", "clamp(0.0,"),
    "stopped charger": ("cell/cell.py", "return was_full and", "return False and"),
    "monitor's worth": ("cell/battery.py", "harvest_w *= self.worth", "pass"),
    "drift": ("sun/sundial.py", "if abs(moved_s) < _MOST_MOVE_S:", "if False:"),
    "season": ("sun/sundial.py", "_SEASON_DAYS = const(8)", "_SEASON_DAYS = 0"),
    "hidden spell's sun": ("charging.py", "if clear_j and spell_s < _LONGEST_S:", "if False:"),
}


def without(name, source, path):
    file, old, new = SWITCHES[name]
    if not path.endswith("/control/" + file):
        return source
    assert source.count(old) == 1, f"{name} no longer fits {file}"
    return source.replace(old, new)


def switch_off(name):
    """On every simulated board of this process."""
    from sunpace_host.simboard import importer

    compile_firmware = importer.compile_firmware
    importer.compile_firmware = lambda text, path: compile_firmware(without(name, text, path), path)

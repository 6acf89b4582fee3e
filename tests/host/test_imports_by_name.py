"""`flash` and `simulate` follow modules whose names are worked out at run time."""

from pathlib import Path

import pytest

from tests.host.test_applications import HEAD, simulate  # noqa: F401

# ruff: noqa: F811
MODULES = ("sinks/__init__.py", "sinks/web.py", "sinks/disk.py", "probe.py", "extra/spare.py")


@pytest.fixture
def flash(sunpace, write):
    for path in MODULES:
        Path(path).parent.mkdir(exist_ok=True)
        write("", path)

    def run(main):
        outcome = sunpace(
            "flash", "--board", "pico", "--main", write(main, "app.py"), "--to", "out"
        )
        assert outcome.code == 0
        return {path for path in MODULES if Path("out", path).exists()}, outcome.err

    return run


@pytest.mark.parametrize(
    "main, wanted",
    [
        ('__import__("sinks." + kind)', MODULES[:3]),
        ('__import__(f"sinks.{kind}")', MODULES[:3]),
        ('__import__("sinks/%s" % kind)', MODULES[:3]),
        ('exec("from sinks import {}".format(kind))', MODULES[:3]),
        ('exec(f"import sinks.w{rest}")', MODULES[:2]),
        ('__import__("sinks", None, None, ["web"])', MODULES[:2]),
        ('import sys\nsys.path.insert(0, "/extra")\nimport spare', MODULES[4:]),
    ],
)
def test_flash_copies_what_a_name_could_be(flash, main, wanted):
    copied, said = flash(main)
    assert copied == set(wanted) and "Left out" not in said


def test_flash_names_what_it_leaves_out(flash):
    copied, said = flash('for name in ("probe", other):\n    __import__(name)')
    assert copied == {"probe.py"}
    assert "Left out: extra/spare.py, sinks/__init__.py, sinks/disk.py, sinks/web.py." in said


def test_a_guess_that_is_not_micropython_is_named_and_stops_nothing(flash, write):
    write("def (", "sinks/notes.py")
    copied, said = flash('__import__("sinks." + kind)')
    assert copied == set(MODULES[:3]) and "Left out: sinks/notes.py" in said


def test_simulate_finds_a_module_that_no_source_names(simulate, write):
    write("def read(): pass", "probe.py")
    main = f"{HEAD}node.task(1, 3600, 3600)(__import__('EBORP'.lower()[::-1]).read)\nnode.run()"
    assert simulate(main, "--json", days=1).json()["tasks"]["read"]["runs"] == 24


def test_a_mistake_in_the_world_is_shown_with_its_line(simulate, write):
    Path("stand_ins").mkdir()
    write(
        "import simulator\nsimulator.after(9, lambda: simulator.fail('sun'))", "stand_ins/world.py"
    )
    assert simulate(f"{HEAD}node.run()").refuses("world.py", "line 2", "espnow, server, wifi")

"""The manual's examples run, and its references are complete. See also test_doc_commands.py."""

import doctest
import re
import shlex
from dataclasses import fields
from pathlib import Path

import pytest

from sunpace_host.basics.bundle import BOARDS
from sunpace_host.cli import parse
from sunpace_host.commands import SUMMARIES
from sunpace_host.installing.application import gather
from sunpace_host.profiles.loading import parse_profile
from sunpace_host.profiles.schema import SECTIONS
from tests.support.desk import Desk
from tests.support.manual import PAGES, TEXTS, all_blocks


def blocks(language):
    found = [pytest.param(b, id=b.page) for b in all_blocks() if b.language == language]
    assert found
    return found


@pytest.mark.parametrize("block", blocks("pycon"))
def test_interactive_examples(block):
    example = doctest.DocTestParser().get_doctest(block.text, {}, "example", None, 0)
    assert example.examples and not doctest.DocTestRunner().run(example).failed


@pytest.mark.parametrize("block", blocks("python"))
def test_applications_run_on_the_simulated_board(block, write):
    for name, text in block.files("main.py").items():
        Path(name).parent.mkdir(exist_ok=True)
        write(text, name)
    desk = Desk(stored_j=6000.0, program=gather(Path("main.py"), stand_ins=True))
    desk.on_error = pytest.fail
    desk.chip.set_rtc_s(desk.true_s)
    desk.live(desk.main, 30)
    assert desk.outgoing and desk.working and not desk.stops


@pytest.mark.parametrize("block", blocks("toml"))
def test_profiles(block):
    """A block without a site is meant to be added to a profile."""
    rest = "" if "[site]" in block.text else (BOARDS / "pico.toml").read_text("utf-8")
    assert parse_profile(rest + block.text).load.max_w > 0


@pytest.mark.parametrize("block", blocks("console"))
def test_transcripts(block, sunpace):
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block.text, re.M):
        program, *words = shlex.split(command)
        if program == "cat":
            Path(words[0]).write_text(shown)
        else:
            assert sunpace(*words).out == shown


def test_every_summary_that_is_shown_can_be_unpacked(sunpace):
    commands = re.findall(r"^sunpace (unpack .*)", "".join(TEXTS.values()), re.M)
    init = re.search(r"^sunpace (init .*)", TEXTS["first-node.md"], re.M)[1]
    assert commands
    for command in (init, *commands):
        outcome = sunpace(*shlex.split(command))
        assert outcome.code == 0, outcome.err


def test_every_flag_and_profile_key_is_documented(capsys):
    for command in SUMMARIES:
        with pytest.raises(SystemExit):
            parse([command, "--help"])
        flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out.partition("\n\n")[0]))
        assert flags <= set(re.findall(r"--[a-z-]+", TEXTS["cli.md"]))
    for section, kind in SECTIONS.items():
        for name in [f"[{section}]", *(f"`{each.name}`" for each in fields(kind))]:
            assert name in TEXTS["profiles.md"]


def test_links_lead_somewhere_and_the_readme_is_short():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page.name]):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.M)
                assert anchor in [
                    re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings
                ], (page.name, anchor)
    for page in PAGES[1:]:
        assert f"(docs/{page.name})" in TEXTS["README.md"], "list it in the README's table"
    assert TEXTS["README.md"].count("\n") <= 120

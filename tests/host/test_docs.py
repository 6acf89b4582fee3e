"""The manual's examples run, and its references are complete."""

import doctest
import re
import shlex
import time
from contextlib import closing
from dataclasses import fields
from pathlib import Path

import pytest

from sunpace_host.cli import parse
from sunpace_host.commands import SUMMARIES
from sunpace_host.installing.application import gather
from sunpace_host.profiles.loading import parse_profile
from sunpace_host.profiles.schema import SECTIONS
from tests.support.data import ROOT
from tests.support.desk import Desk
from tests.support.tutorial import Workshop, running, wording

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXTS = {page.name: page.read_text("utf-8") for page in PAGES}
PRACTICE = "## Practise without a board"


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.M | re.S)
    found = [
        pytest.param(b, id=name) for name, text in TEXTS.items() for b in pattern.findall(text)
    ]
    assert found
    return found


@pytest.mark.parametrize("block", blocks("pycon"))
def test_interactive_examples(block):
    example = doctest.DocTestParser().get_doctest(block, {}, "example", None, 0)
    assert example.examples and not doctest.DocTestRunner().run(example).failed


@pytest.mark.parametrize("block", blocks("python"))
def test_applications_run_on_the_simulated_board(block, write):
    """A block that starts with its path is a module beside the next."""
    *others, main = re.split(r"^# (?=\S+\.py$)", block, flags=re.M)
    for name, _, text in (each.partition("\n") for each in others[1:]):
        Path(name).parent.mkdir(exist_ok=True)
        write(text, name)
    desk = Desk(
        stored_j=6000.0,
        program=gather(write(main.removeprefix("main.py"), "main.py"), stand_ins=True),
    )
    desk.on_error = pytest.fail
    desk.chip.set_rtc_s(desk.true_s)
    desk.live(desk.main, 30)
    assert desk.outgoing and desk.working and not desk.stops


@pytest.mark.parametrize("block", blocks("toml"))
def test_profiles(block):
    assert parse_profile(block).load.max_w > 0


@pytest.mark.parametrize("block", blocks("(?:sh|ini)"))
def test_commands_parse_and_make_targets_exist(block):
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), re.M)
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(line.removeprefix("ExecStart="), comments=True)
        if words[:1] == ["make"]:
            assert words[1] in targets
        elif words and words[0] in ("sunpace", "/opt/sunpace/bin/sunpace"):
            assert parse([word for word in words[1:] if word != "&"]).command


@pytest.mark.parametrize("block", blocks("console"))
def test_transcripts(block, sunpace):
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.M):
        program, *words = shlex.split(command)
        if program == "cat":
            Path(words[0]).write_text(shown)
        else:
            assert sunpace(*words).out == shown


def tutorial_steps(text):
    """Each command of a part of the tutorial, and what it is shown to print."""
    steps = re.findall(r"^```sh\nsunpace (.*)\n```\n\n```text\n((?s:.*?))^```", text, re.M)
    assert len(steps) == text.count("```sh")
    return [(shlex.split(command), shown) for command, shown in steps]


@pytest.mark.long
def test_the_tutorial_from_a_profile_to_a_report(sunpace, mock, monkeypatch, write):
    page = TEXTS["first-node.md"].partition(PRACTICE)[0]
    write(re.search(r"^```python\n(.*?)^```", page, re.M | re.S)[1], "my_app.py")
    with closing(Workshop(mock, monkeypatch)) as workshop:
        for words, shown in tutorial_steps(page):
            workshop.prepare_for(words[0])
            outcome = sunpace(*words)
            assert outcome.code == 0, outcome.err
            assert wording(outcome.out) == wording(shown), outcome.out
    assert "Score" in Path("sunpace-report.html").read_text("utf-8")


@pytest.mark.long
def test_the_tutorial_without_a_board(sunpace):
    (start, greeting), *steps = tutorial_steps(TEXTS["first-node.md"].partition(PRACTICE)[2])
    with running(start) as first_line:
        assert wording(first_line) == wording(greeting), first_line
        for words, shown in steps:
            time.sleep(2)  # as a reader would, so that the node has something to log
            outcome = sunpace(*words)
            assert outcome.code == 0, outcome.err
            assert wording(outcome.out) == wording(shown), outcome.out


def test_every_summary_that_is_shown_can_be_unpacked(sunpace):
    commands = re.findall(r"^sunpace (unpack .*)", "".join(TEXTS.values()), re.M)
    init, _ = tutorial_steps(TEXTS["first-node.md"])[0]
    assert commands and sunpace(*init).code == 0
    for command in commands:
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
                    re.sub(r"[][.?]", "", each).replace(" ", "-") for each in headings
                ], (page.name, anchor)
    assert TEXTS["README.md"].count("\n") <= 120

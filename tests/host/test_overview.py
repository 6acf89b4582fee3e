"""`sunpace report` on a log of several nodes, and pages on a phone."""

import os
import re
import shutil
import subprocess
import time
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import pytest

from sunpace_host.basics.units import DAY_S
from sunpace_host.fleet.overview import render_overview
from sunpace_host.fleet.rows import read_rows
from sunpace_host.report.history import History
from sunpace_host.report.local_time import site_time
from sunpace_host.report.tunnel_plot import history_tunnel
from tests.host.fleets import CAPACITY_J, DATABASE, log_steps, sound_steps
from tests.support.site import SPRING_S

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
MAIN = """
from sunpace import Node

node = Node.from_config()

@node.task(0.1, 600, 900)
def measure_the_soil_moisture_and_send_it_home():
    pass

node.run()
"""
# A window cannot be as narrow as a phone, but a frame can.
FRAME = """<iframe src="%s" style="width: %dpx; border: 0" onload="
const page = this.contentDocument, cells = [...page.querySelectorAll('tbody th, td')];
const right = Math.max(...cells.map(cell => cell.getBoundingClientRect().right));
document.title = [cells.length, Math.ceil(right), page.documentElement.scrollWidth]"></iframe>"""


def linked_pages(page: Path) -> list[Path]:
    urls = re.findall(r'<a href="(.*?)"', page.read_text("utf-8"))
    return [(page.parent / unquote(unescape(url))).resolve() for url in urls]


@pytest.mark.long
def test_the_overview_leads_to_each_page_and_back(sunpace, tmp_path):
    now_s, out = int(time.time()), tmp_path / "my #1 fleet.html"
    log_steps("sound", sound_steps(now_s, 0.5))
    log_steps("../silent", sound_steps(now_s - 3 * DAY_S, 0.5))
    log_steps("unset", [step._replace(start_s=None) for step in sound_steps(now_s, 0.5)])
    sunpace("fleet", "--name", "sound", "<script>Barn")
    outcome = sunpace("report", "--out", out, "--timezone", "Asia/Tokyo", "--board", "pico")
    assert outcome.code == 0 and "unset has no page" in outcome.err
    silent, sound = pages = linked_pages(out)
    assert sorted(pages) == sorted((tmp_path / "my #1 fleet-nodes").iterdir())
    assert [linked_pages(page) for page in pages] == [[out], [out]]
    overview, silent, sound = (each.read_text("utf-8") for each in (out, silent, sound))
    assert "2 of 3 need attention" in overview and "The clock is not set" in overview
    assert "<strong>Overdue" in silent and "Overdue" not in sound
    for text in (overview, sound):
        assert "<script" not in text and "&lt;script&gt;Barn" in text and "Asia/Tokyo" in text


def test_an_overview_that_cannot_be_written_changes_nothing(sunpace, write):
    for node in "ab":
        log_steps(node, sound_steps(SPRING_S, 0.5))
    before = DATABASE.read_bytes()
    assert sunpace("report", "--out", DATABASE).refuses("also an input")
    assert sunpace("report", "--out", "no/page.html").refuses("folder that exists")
    assert sunpace("report", "--board", "no-such.toml").refuses("no-such.toml")
    mine = write("mine", "sunpace-report-nodes")
    assert sunpace("report").refuses("sunpace-report-nodes", "--out")
    assert (mine.read_text(), DATABASE.read_bytes()) == ("mine", before)
    assert not list(Path().glob("*.html"))


@pytest.mark.parametrize("days, notes", [(0.1, 2), (7, 0)])
def test_the_path_rises_through_the_tunnel_however_short_the_log(days, notes):
    history = History.from_steps("a", sound_steps(SPRING_S, days), CAPACITY_J, 1.0)
    (axes,) = history_tunnel(history).axes
    (bottom_j, top_j), spent_j = axes.get_ylim(), axes.lines[0].get_ydata()
    assert bottom_j < spent_j[0] and spent_j[-1] < top_j
    assert spent_j[-1] > 0.4 * (top_j - bottom_j) and len(axes.texts) == notes


@pytest.mark.long
@pytest.mark.skipif(not CHROMIUM, reason="it takes Chromium to lay a page out")
def test_no_column_is_out_of_sight_on_a_phone(sunpace, weather_file, write, tmp_path):
    flags = "--board", "virtual", "--weather", weather_file(2), "--main", write(MAIN, "main.py")
    assert sunpace("report", *flags).code == 0
    log_steps("a" * 64, sound_steps(SPRING_S, 5, charge=0.05, sun=0.45))
    rows, local = read_rows(DATABASE, SPRING_S + 9 * DAY_S), site_time(None, None, [])
    write(render_overview("sunpace.db", rows, {}, local, SPRING_S), "overview.html")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{each}" for each in flags.split()), f"--user-data-dir={tmp_path}/c"]
    for page, columns in (("sunpace-report.html", 15), ("overview.html", 7)):
        frame = write(FRAME % (page, 375), "frame.html").as_uri()
        shown = subprocess.run([*command, frame], capture_output=True, text=True, timeout=90).stdout
        cells, right_px, width_px = map(int, re.search("<title>(.*?)<", shown)[1].split(","))
        assert cells == columns and right_px <= 375 and width_px <= 375

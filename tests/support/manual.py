"""The manual's pages, with their fenced blocks and the commands in those."""

import re
import shlex
from dataclasses import dataclass
from textwrap import dedent

from .data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXTS = {page.name: page.read_text("utf-8") for page in PAGES}

_FENCED = re.compile(r"^( *)```(\w*)\n(.*?)^\1```\n", re.M | re.S)
_OUTPUT = re.compile(r"\n```text\n(.*?)^```", re.M | re.S)
_CRON_FIELDS = 5


@dataclass(frozen=True)
class Block:
    page: str
    language: str
    text: str
    lead: str  # the paragraph before it
    shown: str | None  # a `text` block right after it, which is what it prints

    def commands(self):
        """Each as one line for a shell. That includes a systemd unit's, and a crontab's."""
        lines = [line for line in self.text.replace("\\\n", " ").splitlines() if line.strip()]
        if self.language == "sh":
            return [line for line in lines if shlex.split(line, comments=True)]
        if self.language == "ini":
            return [line.partition("=")[2] for line in lines if line.startswith("ExecStart=")]
        if self.language == "crontab":
            return [line.split(maxsplit=_CRON_FIELDS)[-1] for line in lines]
        return []

    def files(self, usual_name):
        """A line such as `# main.py` starts a file. Without one, the block is a single file."""
        whole, *named = re.split(r"^# (\S+\.py)\n", self.text, flags=re.M)
        return dict(zip(named[::2], named[1::2])) or {usual_name: whole}


def blocks_on(page):
    text = TEXTS[page]
    for fence in _FENCED.finditer(text):
        lead = text[: fence.start()].rstrip().rpartition("\n\n")[2]
        output = _OUTPUT.match(text, fence.end())
        yield Block(page, fence[2], dedent(fence[3]), lead, output and output[1])


def all_blocks():
    return [block for page in TEXTS for block in blocks_on(page)]


def words_of(command):
    """Without a comment, or the variables that are set before the program."""
    words = shlex.split(command, comments=True)
    while re.fullmatch(r"[A-Z_0-9]+=.*", words[0]):
        del words[0]
    return words


def wording(output):
    """The output without what differs between runs: figures, their units and the node's name."""
    output = re.sub(r"\b(virtual-)?[0-9a-f]{12,}\b", "0", output)
    return re.sub(r"[-+]?\d[\d,.]*( ([µmk]?W|s|min|h)\b)?", "0", output).split()

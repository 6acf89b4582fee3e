"""Reads a profile and checks each key."""

import re
import tomllib
from dataclasses import MISSING, Field, fields
from pathlib import Path
from typing import Any

from ..basics.bundle import BOARDS
from ..basics.errors import UserError
from ..text.decoding import read_text
from .checks import check_consistency
from .schema import SECTIONS, Profile

_FORMAT = 1
_MAX_BYTES = 2**20
_WORD_PROCESSOR = str.maketrans("“”‘’\xa0\u2212", "\"\"'' -")
# Three digits after the comma could be thousands, so those are left for the parser to refuse.
_DECIMAL_COMMA = re.compile(r"^(\s*\w+\s*=\s*-?)(0,\d+|\d+,(?!\d{3}\b)\d+)(?=\s*(#|$))", re.M)
_CAPITAL_BOOLEAN = re.compile(r"=\s*(true|false)\b", re.I)
_KIND_NAMES = {float: "a number", int: "a whole number", bool: "true or false", str: "quoted text"}


def shipped_names() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.toml"))


def load_profile(board: str, without: str = "") -> Profile:
    """`board` is a shipped profile's name or a TOML file. A section can be left unread."""
    path = BOARDS / f"{board}.toml" if board in shipped_names() else Path(board)
    if not path.exists():
        raise UserError(
            f"no profile {board!r}; give --board a TOML file or one of {', '.join(shipped_names())}"
        )
    text = read_text(path, _MAX_BYTES)
    try:
        return parse_profile(text, without)
    except UserError as error:
        raise UserError(f"{board}: {error}") from None


def parse_profile(text: str, without: str = "") -> Profile:
    document = _lowered(_parse_toml(text))
    if document.pop("format", _FORMAT) != _FORMAT:
        raise UserError(f"this sunpace reads profile format {_FORMAT}; upgrade sunpace")
    document.pop(without, None)
    sections = {}
    for name, values in document.items():
        if not isinstance(values, dict):
            raise UserError(f"{name} stands outside any section; move it under its [section]")
        if name not in SECTIONS:
            raise UserError(f"unknown section [{name}]; {_suggestion(name, list(SECTIONS))}")
        sections[name] = _read_section(name, _lowered(values))
    for each in fields(Profile):
        if each.default is MISSING and each.name not in sections:
            raise UserError(f"the section [{each.name}] is missing; `sunpace init` writes them all")
    profile = Profile(**sections)
    check_consistency(profile)
    return profile


def _parse_toml(text: str) -> dict[str, Any]:
    text = text.translate(_WORD_PROCESSOR)
    text = _DECIMAL_COMMA.sub(lambda match: match[1] + match[2].replace(",", "."), text)
    text = _CAPITAL_BOOLEAN.sub(lambda match: match[0].lower(), text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise UserError(
            f"not valid TOML: {error}; write lines as peak_w = 0.5, "
            "without units or thousands marks, and put text in quotes"
        ) from None


def _lowered(values: dict[str, Any]) -> dict[str, Any]:
    lowered = {key.lower(): value for key, value in values.items()}
    if len(lowered) < len(values):
        raise UserError(f"two of {', '.join(values)} differ only in case; remove one")
    return lowered


def _read_section(name: str, values: dict[str, Any]) -> Any:
    known = {each.name: each for each in fields(SECTIONS[name])}
    for key in values:
        if key not in known:
            raise UserError(f"unknown key {key!r} in [{name}]; {_suggestion(key, list(known))}")
    for key, each in known.items():
        if each.default is MISSING and key not in values:
            raise UserError(f"[{name}] has no {key}; add it")
    return SECTIONS[name](**{key: _checked(name, known[key], values[key]) for key in values})


def _checked(section: str, spec: Field[Any], value: Any) -> Any:
    kind, label = spec.metadata["kind"], f"[{section}] {spec.name}"
    if type(value) is not kind and not (kind is float and type(value) is int):
        shown = repr(value) if spec.repr else "not text"  # a secret stays out of messages
        raise UserError(f"{label} is {shown}; it must be {_KIND_NAMES.get(kind, 'a list')}")
    if choices := spec.metadata.get("choices"):
        value = value.lower()
        if value not in choices:
            raise UserError(f"{label} is {value!r}; it must be one of {', '.join(choices)}")
    if limits := spec.metadata.get("range"):
        low, high = limits
        if not low <= value <= high:
            raise UserError(f"{label} is {value}; it must be from {low:g} to {high:g}")
        value = kind(value)
    return value


def _suggestion(word: str, known: list[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word, known, 1)
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(known)}"

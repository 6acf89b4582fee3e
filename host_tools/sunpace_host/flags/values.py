"""The kinds of value that a flag can take."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from datetime import date


def within(low: float, high: float, kind: type = float) -> Callable[[str], float]:
    def number(text: str) -> float:
        value: float = kind(text)
        if not low <= value <= high:
            raise ArgumentTypeError(f"{text} is not from {low:g} to {high:g}")
        return value

    number.__name__ = "whole number" if kind is int else "number"
    return number


POSITIVE = within(1e-12, 1e15)


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date such as 2019-01-01") from None

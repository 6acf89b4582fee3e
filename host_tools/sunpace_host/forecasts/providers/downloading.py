"""One reply over HTTP, within the provider's limits. Its key never reaches a message."""

import re
import time
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple
from urllib.parse import quote

from ...basics.errors import UserError
from ...basics.units import DAY_S, HOUR_S, iso
from ..formats.source import is_web_page
from . import ledger
from .queries import KEYS, Query

_ATTEMPTS = 3
_BACKOFF_S = 1.0
_TIMEOUT_S = 10.0  # to connect, and between bytes; a whole reply gets three times that
_MAX_REPLY_BYTES = 4 * 2**20
_ARCHIVE_FACTOR = 8  # an archive may take this many times as long, and be as many times as large


class _Reply(NamedTuple):
    status: int
    retry_after: str
    body: str


def download(query: Query, now_s: int) -> str:
    import requests
    from urllib3.exceptions import HTTPError

    # A provider may count a failed call, so a quota of a few a day gets no quick retries.
    attempts = 1 if query.window_s == DAY_S else _ATTEMPTS
    problem = ""
    for attempt in range(attempts):
        if allowed_s := ledger.claim_call(query, now_s):
            raise _rate_limit_error(allowed_s)
        time.sleep(_BACKOFF_S * attempt)
        try:
            reply = _get(query)
        except (requests.RequestException, HTTPError, TimeoutError) as error:
            # Only its kind: the text holds the URL, and so the key.
            problem = f"no reply ({type(error).__name__})"
            if isinstance(error, requests.ConnectionError):
                ledger.refund_call(query, now_s)
            continue
        is_page = is_web_page(reply.body)
        if reply.status == 200 and not is_page:
            return reply.body
        if is_page or reply.status >= 500 or reply.status == 429:
            ledger.refund_call(query, now_s)
        if reply.status < 500:
            raise _refusal(query, reply, now_s)
        problem = f"{'a web page (HTML) with ' if is_page else ''}HTTP {reply.status}"
    tries = f" in {attempts} tries" if attempts > 1 else ""
    raise UserError(f"{problem}{tries}; check the network, or try again later")


def _refusal(query: Query, reply: _Reply, now_s: int) -> UserError:
    status, _, body = reply
    if status == 429:
        until_s = _retry_time_s(reply, now_s)
        ledger.pause(query, until_s)
        return _rate_limit_error(until_s)
    is_about_key = status in (401, 403) or bool(re.search("api.?key", body, re.I))
    key_advice = f"check {KEYS[query.source]} in the environment" if query.source in KEYS else ""
    if is_web_page(body):
        return UserError(
            f"the reply is a web page (HTML, HTTP {status}), not data; check for a Wi-Fi login "
            f"or a proxy in the way{f', and {key_advice}' if is_about_key and query.key else ''}"
        )
    if 300 <= status < 400:
        return UserError(
            f"the reply is a redirect (HTTP {status}), which sunpace never follows; "
            "check for a Wi-Fi login or a proxy in the way"
        )
    if status == 403 and query.is_archive and query.key:
        key_advice = (
            "past weather needs the Professional plan or above, so with a smaller one unset "
            f"{KEYS[query.source]} for this command, if your use is non-commercial"
        )
    if is_about_key and key_advice:
        return UserError(f"access was refused (HTTP {status}: {body[:200]!r}); {key_advice}")
    return UserError(
        f"the request was refused (HTTP {status}: {body[:200]!r}); "
        "check the profile's [site], [panel] and [forecast]"
    )


def _get(query: Query) -> _Reply:
    import requests

    factor = _ARCHIVE_FACTOR if query.is_archive else 1
    quoted_key = quote(query.key, safe="")
    deadline = time.monotonic() + 3 * factor * _TIMEOUT_S
    data = bytearray()
    with requests.get(
        query.url.replace("{key}", quoted_key),
        headers={"Authorization": f"Bearer {query.key}"} if query.bearer else {},
        timeout=(_TIMEOUT_S, factor * _TIMEOUT_S),
        allow_redirects=False,  # the key goes to the provider and nowhere else
        stream=True,
    ) as reply:
        while chunk := reply.raw.read1(65536, decode_content=True):
            data += chunk
            if len(data) > factor * _MAX_REPLY_BYTES:
                raise UserError("the reply is far longer than was asked for; try again later")
            if time.monotonic() > deadline:
                raise TimeoutError
    body = data.decode("utf-8-sig", "replace").replace("\r\n", "\n")
    if query.key:  # a reply may quote it, as sent or as JSON writes it
        for each in (query.key, quoted_key, query.key.replace("/", "\\/")):
            body = body.replace(each, "KEY")
    return _Reply(reply.status_code, reply.headers.get("Retry-After", ""), body)


def _retry_time_s(reply: _Reply, now_s: int) -> float:
    """The time that is stated, else when the spent quota starts again."""
    from email.utils import parsedate_to_datetime

    until_s: float = now_s + HOUR_S // 4
    # Solcast also answers 429 when it is merely busy, but then without this code.
    if re.search(r'"TooManyRequests"|\bdaily\b', reply.body, re.I):
        until_s = now_s - now_s % DAY_S + DAY_S
    elif re.search(r"\bhourly\b", reply.body, re.I):
        until_s = now_s - now_s % HOUR_S + HOUR_S
    elif re.search(r"\bminutely\b", reply.body, re.I):
        until_s = now_s + 60
    with suppress(ValueError):
        if stated := re.search(r'"retry-at":\s*"([^"]+)"', reply.body):
            until_s = datetime.fromisoformat(stated[1]).timestamp()
        elif reply.retry_after.isdecimal():
            until_s = now_s + int(reply.retry_after)
        elif reply.retry_after:
            until_s = parsedate_to_datetime(reply.retry_after).timestamp()
    return min(max(until_s, now_s + 60), now_s + DAY_S)


def _rate_limit_error(until_s: float) -> UserError:
    return UserError(f"the rate limit is reached; try again after {iso(round(until_s))}")

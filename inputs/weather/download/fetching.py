"""One request to a service, bounded in time, size and attempts."""

import json
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from typing import TypeVar
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

from sunspan.base.errors import InputError, option, quoted

Parsed = TypeVar("Parsed")

_SILENT_SECONDS = 60.0
_REPLY_SECONDS = 300.0
_REPLY_BYTES = 20_000_000  # a year of hours takes under 1 MB
_RETRY_WAITS = (1.0, 3.0, 9.0)  # seconds
_LONGEST_WAIT = 60.0
_CHUNK_BYTES = 65_536
_REASON_CHARACTERS = 600


class PassingFault(Exception):
    """A failure that another attempt may not meet. Its text follows the service's name."""

    def __init__(self, text: str, retry_after: float = 0.0) -> None:
        super().__init__(text)
        self.retry_after = retry_after


@dataclass(frozen=True)
class Connection:
    name: str  # the service's, as messages show it
    url: str
    note: Callable[[str], None]

    def get(self, query: Mapping[str, object], parse: Callable[[str], Parsed]) -> Parsed:
        """The parsed reply. `parse` raises PassingFault to have the request repeated."""
        url = f"{self.url}?{urlencode(query, safe=',')}"
        waits = list(_RETRY_WAITS)
        while True:
            try:
                return parse(self._text(url))
            except PassingFault as fault:
                problem = f"{self.name} {fault}."
                if fault.retry_after > _LONGEST_WAIT:
                    raise InputError(f"{problem} Try again in {fault.retry_after:,.0f} s.") from None
                if not waits:
                    attempts = len(_RETRY_WAITS) + 1
                    raise InputError(f"{problem} All {attempts} attempts failed. Try again later.") from None
                wait = max(waits.pop(0), fault.retry_after)
                self.note(f"{problem} Trying again in {wait:.0f} s.")
                time.sleep(wait)

    def _text(self, url: str) -> str:
        try:
            with urlopen(Request(url, headers={"User-Agent": "sunspan"}), timeout=_SILENT_SECONDS) as reply:
                return self._body(reply).decode("utf-8-sig", errors="replace")
        except HTTPError as error:
            with error:
                raise self._refusal(error) from None
        except (OSError, HTTPException) as error:
            cause = error.reason if isinstance(error, URLError) else error
            if isinstance(cause, TimeoutError):
                raise PassingFault(f"was silent for {_SILENT_SECONDS:g} s") from None
            if isinstance(cause, HTTPException | ConnectionResetError | ConnectionAbortedError):
                raise PassingFault("sent a reply that was cut short") from None
            raise InputError(
                f"cannot reach {self.name} at {urlsplit(url).hostname}: {cause}. "
                "Check the network, and set HTTPS_PROXY if it needs a proxy."
            ) from None

    def _body(self, reply: HTTPResponse) -> bytes:
        deadline = time.monotonic() + _REPLY_SECONDS
        body = bytearray()
        while chunk := reply.read1(_CHUNK_BYTES):
            body += chunk
            if len(body) > _REPLY_BYTES:
                raise InputError(
                    f"{self.name} sent over {_REPLY_BYTES:,} bytes, too many for a year of weather. "
                    "Check the address, or try again later."
                )
            if time.monotonic() > deadline:
                raise InputError(f"{self.name} took over {_REPLY_SECONDS:g} s to reply. Try again later.")
        if reply.length:  # the bytes that were announced and did not come
            raise PassingFault("sent a reply that was cut short")
        return bytes(body)

    def _refusal(self, error: HTTPError) -> Exception:
        reason = ""
        with suppress(OSError, HTTPException):
            reason = stated_reason(error.read(_CHUNK_BYTES).decode(errors="replace"))
        status = f"HTTP {error.code}: {reason}" if reason else f"HTTP {error.code}"
        is_busy = error.code == HTTPStatus.TOO_MANY_REQUESTS or error.code >= HTTPStatus.INTERNAL_SERVER_ERROR
        if is_busy:
            retry_after = _seconds_until(error.headers.get("Retry-After", ""))
            return PassingFault(f"is busy or down ({status})", retry_after)
        is_about_query = error.code in (HTTPStatus.BAD_REQUEST, HTTPStatus.UNPROCESSABLE_ENTITY)
        doubted = "the place and the years" if is_about_query else "the address"
        return InputError(
            f"{self.name} refused the request ({status}). Check {doubted}, or try another {option('source')}."
        )


def stated_reason(body: str) -> str:
    """A service's own words for a failure, on one line. A web page gives none."""
    try:
        reason = _messages(json.loads(body))
    except (ValueError, RecursionError):
        reason = "" if body.lstrip().startswith("<") else body
    return " ".join(reason.split())[:_REASON_CHARACTERS].rstrip(".")


def _messages(value: object) -> str:
    """PVGIS gives a `message`. POWER gives `messages`, or a `detail` with a `msg` for each fault."""
    if isinstance(value, list):
        return " ".join(map(_messages, value))
    if isinstance(value, dict):
        return _messages([value.get(key, "") for key in ("message", "messages", "detail", "msg")])
    return value if isinstance(value, str) else ""


def _seconds_until(retry_after: str) -> float:
    """The header Retry-After is a number of seconds or a date."""
    with suppress(ValueError, OverflowError):
        if retry_after.strip().isdecimal():
            return float(retry_after)
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0.0


def parse_base(url: str) -> str:
    """An address to which a service's path can be added."""
    with suppress(ValueError):
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna")
        is_plain = all("!" <= letter <= "~" and letter not in "?#@" for letter in url)
        if parts.scheme in ("http", "https") and host and parts.port != 0 and is_plain:
            return url.rstrip("/") + "/"
    raise InputError(f"{quoted(url)} is not a service's address. Write it like https://example.org/api/.")

"""Sending points to an InfluxDB, in parts that it accepts.

An address may hold a password anywhere. So a message shows only its server and path, and those only once the
address has been understood; and nothing follows a redirect, which would take the password elsewhere.
"""

import json
import os
import re
from base64 import b64encode
from collections.abc import Iterator
from http.client import HTTPException, responses
from itertools import islice
from urllib.error import HTTPError
from urllib.parse import quote, unquote, unquote_plus, unquote_to_bytes
from urllib.request import HTTPRedirectHandler, Request, build_opener

from .._errors import CosureError

_POINTS_A_REQUEST = 5000  # About 3 MB. By default, InfluxDB 1 refuses over 25 MB, and InfluxDB 3 over 10.
_TIMEOUT_SECONDS = 120
_ADDRESS = re.compile(
    r"(?P<scheme>https?://)(?:(?P<login>.*?)@)??(?P<server>(?:[\w.-]+|\[[\w:.]+\])(?::\d{1,5})?)"
    r"(?P<path>(?:/[\w.~%-]+)*/write(?:_lp)?)(?:\?(?P<query>.*))?",
    re.ASCII | re.IGNORECASE | re.DOTALL,
)
_LIKE_AN_ADDRESS = re.compile(r"://|^[^/\\]+:[^\\]*@.*/write|/write(?:_lp)?\?|[?&]p=")
_NOT_SECRET = "db", "rp", "bucket", "org", "orgID"
_NOT_INFLUX = "that is not InfluxDB's address for writing"
_CURES = {
    **dict.fromkeys(
        (301, 302, 303, 307, 308), "the server points elsewhere: give that address, if you trust it"
    ),
    **dict.fromkeys((401, 403), "set INFLUX_TOKEN to a token that may write, or for InfluxDB 1 add &u=…&p=…"),
}


def is_address(out: object) -> bool:
    """Also a mistyped one, which must not be taken for a file's name and shown as that."""
    return isinstance(out, str) and bool(_LIKE_AN_ADDRESS.search(out))


class _NoRedirects(HTTPRedirectHandler):
    def redirect_request(self, *arguments: object, **options: object) -> None:
        return None


class Server:
    """An InfluxDB 1, 2 or 3. A login in the address is used in place of INFLUX_TOKEN."""

    def __init__(self, address: str) -> None:
        parts = _ADDRESS.fullmatch(address.strip())
        if not parts:
            raise CosureError(
                f"cannot load into the address given: {_NOT_INFLUX}, which is such as "
                "http://localhost:8086/write?db=NAME, /api/v2/write?org=ORG&bucket=NAME "
                "or /api/v3/write_lp?db=NAME"
            )
        self._name = parts["server"] + parts["path"]
        # Our times are in nanoseconds, which all three take unless `precision` says otherwise.
        pairs = [pair for pair in (parts["query"] or "").split("&") if not pair.startswith("precision=")]
        query = quote("&".join(pairs), safe="&=%+", errors="replace")
        self._url = f"{parts['scheme']}{self._name}?{query}"
        self._headers = {"Content-Type": "text/plain; charset=utf-8"}
        token, login = os.environ.get("INFLUX_TOKEN", "").strip(), parts["login"] or ""
        basic = b64encode(unquote_to_bytes(login.encode(errors="replace"))).decode()
        if login:
            self._headers["Authorization"] = f"Basic {basic}"
        elif token and not any(pair.startswith("p=") for pair in pairs):
            if not re.fullmatch(r"[!-~]+", token):
                raise CosureError("INFLUX_TOKEN holds a space or a sign that no token has: copy it again")
            self._headers["Authorization"] = f"{'Bearer' if '/v3/' in parts['path'] else 'Token'} {token}"
        secrets = [token, basic, login.split(":", 1)[-1]]
        secrets += [pair.split("=", 1)[-1] for pair in pairs if pair.partition("=")[0] not in _NOT_SECRET]
        spellings = str, unquote, unquote_plus, lambda text: quote(text, safe="&=%+", errors="replace")
        self._secrets = {spell(secret) for secret in secrets if secret for spell in spellings}

    def send(self, lines: Iterator[str]) -> None:
        """Raises unless the server says that it has taken every point."""
        sent = 0
        while points := list(islice(lines, _POINTS_A_REQUEST)):
            if refusal := self._post("".join(points).encode()):
                raise CosureError(f"cannot load into {self._name}, after {sent} points: {refusal}")
            sent += len(points)

    def _post(self, body: bytes) -> str | None:
        """What went wrong, if anything. No exception is kept, since a traceback would show its text."""
        request = Request(self._url, body, self._headers)
        try:
            with build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_SECONDS) as answer:
                return None if answer.status == 204 else _NOT_INFLUX
        except HTTPError as error:
            with error:
                reason = self._without_secrets(_reason_in(error))[:300] or responses.get(error.code, "")
            return "; ".join(filter(None, (f"{error.code} {reason}", _CURES.get(error.code))))
        except OSError as error:
            return self._without_secrets(str(getattr(error, "reason", error)))
        except (HTTPException, ValueError, OverflowError):
            return _NOT_INFLUX

    def _without_secrets(self, text: str) -> str:
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = text.replace(secret, "***")
        return text


def _reason_in(answer: HTTPError) -> str:
    """InfluxDB's own words. The page of another server may repeat the request, in any spelling."""
    try:
        fields = json.loads(answer.read(1 << 22))
        return str(fields.get("message") or fields["error"])
    except (OSError, HTTPException, ValueError, AttributeError, KeyError):
        return ""

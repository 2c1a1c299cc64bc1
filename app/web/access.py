"""Who may ask: the Host header, the token, and requests that other sites start."""

import hashlib
import hmac
import ipaddress
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.requests import Request

from indexledger.domain.errors import refusal

SHORTEST_TOKEN = 16
TOKEN_REMEDY = (
    f"Set INDEXLEDGER_TOKEN to a secret of {SHORTEST_TOKEN} or more characters, such as what "
    "`openssl rand -hex 24` prints"
)


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


@dataclass(frozen=True)
class Access:
    """`host` is the address listened on, and `names` any others that clients know it by."""

    host: str = "127.0.0.1"
    names: tuple[str, ...] = ()
    token: str | None = None

    def __post_init__(self) -> None:
        public = [name for name in (self.host, *self.names) if not is_loopback(name)]
        if public and not self.token:
            raise refusal(f"serving as '{public[0]}' needs a token", TOKEN_REMEDY)
        if self.token and len(self.token) < SHORTEST_TOKEN:
            raise refusal("the token is short enough to guess", TOKEN_REMEDY)
        if self.token and not all("!" <= letter <= "~" for letter in self.token):
            raise refusal("the token has a space or a letter outside ASCII", TOKEN_REMEDY)

    def knows_host(self, header: str) -> bool:
        """A name could have been pointed here by another site. A bare address could not."""
        try:
            name = urlsplit(f"//{header}").hostname or ""
        except ValueError:
            return False
        if not name or any(mark in header for mark in "@/?#\\"):
            return False
        if is_loopback(name) or name in (each.lower() for each in (self.host, *self.names)):
            return True
        return bool(_address(name)) and not is_loopback(self.host)

    @property
    def ticket(self) -> str:
        """What a browser keeps once signed in, so that it never stores the token itself."""
        return hmac.new((self.token or "").encode(), b"console", hashlib.sha256).hexdigest()

    @property
    def cookie(self) -> str:
        # Cookies ignore ports, so two consoles on one host need two names.
        return f"indexledger-{hashlib.sha256(self.ticket.encode()).hexdigest()[:6]}"

    def accepts(self, token: str) -> bool:
        return _same(token, self.token or "")

    def admits(self, request: Request) -> bool:
        if not self.token:
            return True
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        is_bearer = scheme.lower() == "bearer" and self.accepts(given.strip())
        return is_bearer or _same(request.cookies.get(self.cookie, ""), self.ticket)


def is_from_elsewhere(request: Request) -> bool:
    """Another site may link to a page, but may not load one unseen or send a form."""
    headers = request.headers
    if request.method in ("GET", "HEAD") and headers.get("sec-fetch-dest") in (None, "document"):
        return False
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2] != headers.get("host")


def _same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), wanted.encode())

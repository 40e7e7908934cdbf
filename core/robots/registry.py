"""The kinds of robot link, by the scheme of their URL."""

from pkgutil import resolve_name
from urllib.parse import parse_qsl, unquote, urlsplit

from ..base.errors import PremotorError
from ..base.text import tr
from .address import DEFAULT_ONE_WAY_MOVE_S, MAX_ONE_WAY_MOVE_S, Address
from .transports.base import Transport

TRANSPORTS = {
    "sim": "sockets:BuiltIn",
    "tcp": "sockets:Tcp",
    "udp": "sockets:Udp",
    "serial": "serial_port:SerialPort",
    "lsl": "lsl_markers:LslMarkers",
}
"""Each as "module:Class", in the folder `transports`."""


def link_kinds() -> str:
    return ", ".join(f"{scheme}://" for scheme in TRANSPORTS)


def transport_class(scheme: str) -> type[Transport]:
    return resolve_name(f"{__package__}.transports.{TRANSPORTS[scheme]}")


def parse_address(url: str) -> Address:
    try:
        return _parse(url.strip())
    except ValueError as error:
        raise PremotorError(
            tr("“{url}” is not a robot's address ({reason}).", url=url, reason=error),
            tr(
                "Write it like tcp://127.0.0.1:5757 or serial://COM3?move=01&stop=00. "
                "The kinds are {kinds}.",
                kinds=link_kinds(),
            ),
        ) from error


def _parse(url: str) -> Address:
    parts = urlsplit(url)
    if parts.scheme not in TRANSPORTS or "://" not in url:
        raise ValueError(tr("unknown kind of link"))
    kind = transport_class(parts.scheme)
    options = dict(parse_qsl(parts.query, keep_blank_values=True))
    for name in options:
        if name.partition(".")[0] not in kind.options:
            known = ", ".join(kind.options) or tr("none")
            raise ValueError(tr("unknown option {name}; it has {known}", name=name, known=known))
    move_s = float(options.get("seconds", DEFAULT_ONE_WAY_MOVE_S))
    if not 0 < move_s <= MAX_ONE_WAY_MOVE_S:
        raise ValueError(tr("seconds must be above 0 and at most {most}", most=MAX_ONE_WAY_MOVE_S))
    address = Address(parts.scheme, unquote(parts.netloc + parts.path), options, move_s)
    kind.check(address)
    return address

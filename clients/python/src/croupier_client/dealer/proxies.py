"""Which proxy, if any, a client's requests go through. A proxy reads the token and the cards of an http:// service."""

import ipaddress
import socket
import warnings
from importlib.util import find_spec
from urllib.request import getproxies

import httpx


def choose(service: httpx.URL, wanted: str | bool | None) -> httpx.Proxy | None:
    """`wanted` is a proxy's URL, False for none, or None to follow the environment."""
    if wanted is None:
        return _from_environment(service)
    if wanted is False:
        return None
    proxy = _usable(wanted) if isinstance(wanted, str) else None
    if proxy is None:
        # The value is not quoted, because it may hold a password.
        raise ValueError("`proxy` must be False or an http:// or https:// URL; socks5:// needs httpx[socks]")
    return proxy


def _from_environment(service: httpx.URL) -> httpx.Proxy | None:
    # httpx would read these itself, but it proxies loopback, and fails on settings that do not concern this service.
    settings = getproxies()
    exemptions = settings.get("no", "").replace(",", " ").split()
    if _is_this_machine(service.host) or any(_exempts(exemption, service) for exemption in exemptions):
        return None
    scheme = service.scheme if settings.get(service.scheme) else "all"
    address = settings.get(scheme)
    if not address:
        return None
    proxy = _usable(address if "://" in address else f"http://{address}")
    if proxy is None:
        advice = "pass `proxy` to choose another, or `proxy=False`"
        warnings.warn(f"{scheme.upper()}_PROXY is not a usable proxy, so none is used; {advice}", stacklevel=4)
    return proxy


def _usable(url: str) -> httpx.Proxy | None:
    try:
        proxy = httpx.Proxy(url.strip())
    except (ValueError, httpx.InvalidURL):
        return None
    lacks_support = proxy.url.scheme.startswith("socks") and find_spec("socksio") is None
    return None if lacks_support or not proxy.url.host else proxy


def _is_this_machine(host: str) -> bool:
    name = host.removesuffix(".")
    if name == "localhost" or name.endswith(".localhost"):
        return True
    try:
        if ":" in name:
            ipv6 = ipaddress.IPv6Address(name)
            address = ipv6.ipv4_mapped or ipv6
        else:
            # This reads every spelling that a connection would, such as 127.1.
            address = ipaddress.IPv4Address(socket.inet_aton(name))
    except (ValueError, OSError):
        return False
    return address.is_loopback or address.is_unspecified


def _exempts(exemption: str, service: httpx.URL) -> bool:
    """Whether one item of NO_PROXY covers the service. An item that makes no sense covers nothing."""
    if exemption == "*":
        return True
    try:
        return ipaddress.ip_address(service.host) in ipaddress.ip_network(exemption, strict=False)
    except ValueError:
        pass
    try:
        exempt = httpx.URL(exemption if "://" in exemption else f"all://{exemption}")
        domain = exempt.host.lstrip("*.")
    except (ValueError, httpx.InvalidURL):
        return False
    port = service.port or {"http": 80, "https": 443}[service.scheme]
    same_service = exempt.scheme in ("all", service.scheme) and exempt.port in (None, port)
    return same_service and f".{service.host}".endswith(f".{domain}")

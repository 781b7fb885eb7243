"""Every error that the package raises for an answer or a document. Branch on `code`; `detail` is for people."""


class CroupierError(Exception):
    """The base of the package's errors."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.code}: {self.detail}"


class RequestError(CroupierError):
    """A request did not succeed.

    `status` is that of the last answer, or None if none came. `references` are those that the request was sent under,
    including any that the client made: sending it again under them can never deal twice.
    """

    def __init__(self, code: str, detail: str, status: int | None = None, references: tuple[str, ...] = ()) -> None:
        super().__init__(code, detail)
        self.status = status
        self.references = references


class Refused(RequestError):
    """The service answered with an error that waiting will not cure."""


class Conflict(Refused):
    """A 409: the request does not fit the shoe as it stands, or its reference names another request."""


class Unavailable(RequestError):
    """No usable answer came, so the request may or may not have happened. Repeat it under the same `references`."""


class VerificationError(CroupierError):
    """Evidence does not hold. `code` is the protocol's name for the first check that failed."""


class Unreadable(VerificationError):
    """The input could not be checked, which says nothing about the house.

    It is not a document that this release can read, or it is `wrong_log`: a shoe outside what the held root vouches for.
    """


def require(holds: object, code: str, detail: str) -> None:
    """Fails the check named `code` unless `holds` is true."""
    if not holds:
        raise VerificationError(code, detail)


def quoted(text: str) -> str:
    """Untrusted text made safe for a terminal or a log: escaped, and cut where no valid label or seed would be."""
    return repr(text[:256]) + ("…" if len(text) > 256 else "")

"""A source that is a URL."""

import re

# Up to the host's "@". A password may hold "/" or "#" unescaped; a port is no password.
_LOGIN = re.compile(r"(?<=://)(?:[^/:@\s\[]*:(?!\d*(?:/|$))(?:(?!://).)*|[^/\s]*)@")


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def without_login(text: str) -> str:
    """The text without the user name and password of any URL in it, for messages and files."""
    return _LOGIN.sub("", text)

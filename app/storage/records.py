"""The records of an upload and of a saved analysis, with their ids and titles."""

import re
import secrets
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from softregions.app.storage.files import digest
from softregions.errors import InputError

ROLES = ("flows", "places", "boundaries")
_LONGEST_TITLE = 200


class UnavailableError(InputError):
    """Something does not exist or is not the asker's. Which of the two is never revealed."""


@dataclass(frozen=True)
class Upload:
    """Files that a user sent, and how to read them.

    Attributes:
        files: By role, the `name`, `size` and `sha256` of each.
        options: `ReadOptions.to_dict()`.
        places: How many places were read; None until a reading has succeeded.
        link: The token that lets others see it, if its owner made one.
    """

    id: str
    owner: str
    title: str
    created: str
    files: dict[str, dict[str, Any]]
    options: dict[str, Any]
    places: int | None = None
    link: str | None = None

    @property
    def size(self) -> int:
        """The bytes of all its files."""
        return sum(int(file["size"]) for file in self.files.values())

    @property
    def content(self) -> str:
        """A digest of its files."""
        return digest(self.files)


@dataclass(frozen=True)
class SavedAnalysis:
    """A source with its settings, its relative temperature and the names given to its regions."""

    id: str
    title: str
    created: str
    source: str
    settings: dict[str, Any]
    temperature: float | None
    names: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """As it is stored."""
        return asdict(self)


def new_id(kind: str) -> str:
    """A link is a secret; the other ids only have to differ within one user's folder."""
    return f"{kind}-{secrets.token_hex(16 if kind == 'link' else 6)}"


def is_id(kind: str, text: str) -> bool:
    """Whether a text has the form of an id, and so is safe in a path."""
    return re.fullmatch(rf"{kind}-[0-9a-f]{{12,32}}", text) is not None


def timestamp() -> str:
    """Now, in ISO 8601."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def checked_title(text: str) -> str:
    """A user's text as a title of one line."""
    title = " ".join(text.split())
    if not 0 < len(title) <= _LONGEST_TITLE:
        raise InputError(f"A name needs from 1 to {_LONGEST_TITLE} characters. Type another.")
    return title

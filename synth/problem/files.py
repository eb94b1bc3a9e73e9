"""The only door from a problem to other files, so that a run can keep them and a server can refuse them."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from synth.errors import InputError

MAX_DATA_BYTES = 200_000_000


def read_file(path: Path, max_bytes: int = MAX_DATA_BYTES) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        cause = f"cannot be read ({getattr(error, 'strerror', None) or error})"
        raise InputError(cause, file=str(path), remedy="Check the path.") from None
    if len(data) > max_bytes:
        raise InputError(f"is larger than the limit of {max_bytes / 1e6:g} MB", file=str(path), remedy="Split it.")
    return data


@dataclass
class Files:
    """Files that a problem names. With no `folder`, only those already in `contents` exist."""

    folder: Path | None = None
    contents: dict[str, bytes] = field(default_factory=dict)

    def read(self, name: str, place: str) -> bytes:
        if name not in self.contents:
            if self.folder is None:
                raise InputError(f"the file '{name}' was not supplied", place=place, remedy="Send it with the problem.")
            try:
                self.contents[name] = read_file(self.folder / name)
            except InputError as error:
                raise InputError(f"the file '{name}' {error.cause}", place=place, remedy=error.remedy) from None
        return self.contents[name]

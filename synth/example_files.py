"""The example problems, which the wheel carries inside the package and a checkout keeps in configs/."""

from __future__ import annotations

from pathlib import Path

from synth.errors import InputError, suggest

_PACKAGE = Path(__file__).parent
FOLDER = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "configs"
STARTER = "starter"


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def read(name: str) -> dict[str, bytes]:
    """An example by file name, itself first and then every file that it names. A data file can be asked for too."""
    files = {path.name: path for path in sorted(FOLDER.iterdir()) if path.is_file()}
    first = next((own for own in (f"{name}.toml", name) if own in files), None)
    first = first or next((own for own in files if Path(own).stem == name), None)
    if first is None:
        raise InputError(
            f"there is no example '{name}'", remedy=f"{suggest(name, names())} `synth init --list` shows all."
        )
    found, waiting = {}, [first]
    while waiting:
        own = waiting.pop(0)
        found[own] = data = files[own].read_bytes()
        if own.endswith(".toml"):
            waiting += [other for other in files if other not in found and f'"{other}"'.encode() in data]
    return found

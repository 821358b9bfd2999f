"""Finding the files that go with a source."""

from pathlib import Path

from stackair.base.errors import InputError


def beside(folder: Path, *names: str) -> Path | None:
    """The first of these files in `folder`, in any letter case."""
    try:
        present = {path.name.lower(): path for path in sorted(folder.iterdir())}
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=folder) from None
    return next((present[name.lower()] for name in names if name.lower() in present), None)

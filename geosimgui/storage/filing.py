"""Where the copy of an input file goes: in a folder that is named after its content."""

import hashlib
from pathlib import Path

from geosimgui.formats.files import companions, reading


def filed(file: Path) -> dict[Path, Path]:
    """Each file to copy, by its place: those that must go along with it, and last the file itself."""
    files, digests = [*companions(file), file], []
    for each in files:
        with reading(each), each.open("rb") as content:
            digests.append(hashlib.file_digest(content, "sha256").hexdigest())
    digest = hashlib.sha256("".join(digests).encode()).hexdigest() if len(files) > 1 else digests[0]
    return {Path(digest[:12], each.name): each for each in files}

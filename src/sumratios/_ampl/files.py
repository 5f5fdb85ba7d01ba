"""Opens an .nl file, and the .col and .row files of names beside it."""

import os
from collections import Counter
from pathlib import Path

from sumratios._ampl.records import as_plain_text
from sumratios._types import Names

LARGEST_FILE = 256 * 2**20  # bytes


def content_of(path: Path) -> bytes:
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size <= LARGEST_FILE:
            content = file.read(LARGEST_FILE + 1)  # a pipe has no size
            if len(content) <= LARGEST_FILE:
                return content
    raise ValueError(f"{path.name} is larger than the limit of {LARGEST_FILE >> 20} MiB")


def names_beside(model: Path, suffix: str, count: int, spare: int) -> Names | None:
    """The first `count` names, or None without the file. Up to `spare` more may follow them."""
    paths = model.with_suffix(suffix), model.with_suffix(suffix.upper())
    if (path := next(filter(Path.is_file, paths), None)) is None:
        return None
    content = as_plain_text(content_of(path))
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")  # as Pyomo writes it on Windows
    names = [name for line in text.split("\n") if (name := line.strip())]
    advice = "Write it again with the model, or delete it"
    if not count <= len(names) <= count + spare:
        raise ValueError(f"{path.name} has {len(names)} names, but {count} are needed. {advice}")
    del names[count:]
    if suffix == ".col" and len(set(names)) < count:
        repeated = Counter(names).most_common(1)[0][0]
        raise ValueError(f"{path.name} has the name {repeated[:80]!r} twice. {advice}")
    return tuple(names)

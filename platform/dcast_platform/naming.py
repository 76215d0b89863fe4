"""File names from names that users chose."""

import hashlib
import re


def file_name(*names: str) -> str:
    """Safe on every file system. A hash keeps names apart that lose characters or case."""
    parts = []
    for name in names:
        safe = re.sub(r"[^a-z0-9-]+", "-", name.lower()).strip("-")[:40]
        digest = hashlib.sha256(name.encode()).hexdigest()[:6]
        parts.append(safe if safe == name else f"{safe}-{digest}".lstrip("-"))
    return "_".join(parts)

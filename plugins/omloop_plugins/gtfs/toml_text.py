"""Text from a feed, made safe for a TOML file."""

import json
import re
import textwrap
import unicodedata
from collections.abc import Collection

WIDTH = 100


def quoted(text: str) -> str:
    """JSON's escapes are all valid in TOML, which also forbids a bare DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def comment(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    lines = textwrap.wrap(printable, WIDTH - 2, break_long_words=False, break_on_hyphens=False)
    return "\n".join(f"# {line}" for line in lines)


def bare_key(label: str, otherwise: str, taken: Collection[str]) -> str:
    """A new key that needs no quotes, in a file or in `--set`."""
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    stem = "_".join(re.findall(r"[a-z0-9]+", plain)[:3])
    if not stem[:1].isalpha():
        stem = f"{otherwise}_{stem}".rstrip("_")
    key, number = stem, 1
    while key in taken:
        number += 1
        key = f"{stem}_{number}"
    return key

"""Which spellings are one category: Berlin and BERLIN are, but the genotypes AA and aa are not."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from dcast.tables.text import SURELY_MISSING, tidy, value_key

Alike = dict[str, list[str]]
"""The keys that have several spellings, with those."""

_SHORT_WORDS = {"no", "ok"}
_LEAST_LETTERS = 3


def level_of(text: str, unpadded: bool = False) -> str:
    """Equal for spellings that may be one category. Missing is a category too, the empty one."""
    key = value_key(text)
    if unpadded and (digits := re.fullmatch(r"'?0*(\d+)", key)):
        return digits[1]
    if re.fullmatch(r"-?\d+[.,]\d+", key):
        key = key.replace(",", ".").rstrip("0")
    return "" if key in SURELY_MISSING or key == "n/a" else key


def exact_key(text: str) -> str:
    """For a spelling that is kept apart from its like. No key of `level_of` has a space."""
    return f"= {tidy(text)}"


def alike_among(texts: Iterable[str], key_of: Callable[[str], str]) -> Alike:
    found: dict[str, set[str]] = defaultdict(set)
    for text in texts:
        found[key_of(text)].add(tidy(text))
    return {key: sorted(some) for key, some in sorted(found.items()) if key and len(some) > 1}


def kept_apart(alike: Alike) -> set[str]:
    """The keys whose spellings may mean different things.

    Where words are written in several cases, the case of a code tells nothing either.
    """
    is_careless = any(_are_one_word(some) and _differ_in_case(some) for some in alike.values())
    return {
        key
        for key, some in alike.items()
        if not (surely_one(some) or (is_careless and _differ_in_case(some)))
    }


def surely_one(spellings: Sequence[str]) -> bool:
    """Whether they are one word, or differ only as 1 and 1.0 or in spaces and a final full stop."""
    return len(set(map(_bare, spellings))) == 1 or _are_one_word(spellings)


def _bare(text: str) -> str:
    return re.sub(r"(?<!\d) | (?!\d)|\.$|(?<=\d)\.0$", "", text.replace(",", "."))


def _differ_in_case(spellings: Sequence[str]) -> bool:
    bare = set(map(_bare, spellings))
    return len({text.casefold() for text in bare}) < len(bare)


def _are_one_word(spellings: Sequence[str]) -> bool:
    letters = "".join(filter(str.isalpha, spellings[0].casefold()))
    words = (word for text in spellings for word in re.findall(r"[^\W\d_]+", text))
    return (len(set(letters)) >= _LEAST_LETTERS or letters in _SHORT_WORDS) and all(
        word in (word.lower(), word.upper(), word.capitalize()) for word in words
    )


def three_or_more(alike: Alike) -> set[str]:
    """For labels, which are typed by hand: M and m are one class, but AA, Aa and aa are three."""
    return {key for key in kept_apart(alike) if len(set(map(_bare, alike[key]))) >= 3}


def keyed(
    tables: Iterable[Iterable[str]],
    key_of: Callable[[str], str] = level_of,
    apart_of: Callable[[Alike], Iterable[str]] = kept_apart,
) -> Callable[[str], str]:
    """A key for each text. Spellings stay apart only where one of the tables has both.

    With `set` as `apart_of` they then always do.

    Examples
    --------
    >>> key = keyed([["AA", "aa", "Bb"], ["BB"]])
    >>> key("AA") == key("aa"), key("Bb") == key("BB")
    (False, True)
    """
    apart = {key for texts in tables for key in apart_of(alike_among(texts, key_of))}
    return lambda text: exact_key(text) if (key := key_of(text)) in apart else key

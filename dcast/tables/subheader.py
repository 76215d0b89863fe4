"""Rows below the column names that describe the columns: questions, labels, types or units."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from dcast.tables.header import NUMERIC
from dcast.tables.rows import NO_ANSWER, filled_in
from dcast.tables.text import is_missing_mark, name_key

Texts = Sequence[str]

_MOST_ROWS, _LEAST_ROWS_BELOW = 3, 3
_QUALTRICS_KEY = re.compile(r"""\s*\{\s*["']ImportId["']\s*:""")
_SURVEYMONKEY = {"Response", "Open-Ended Response"}
_TYPE = re.compile(
    r"(u?int|float|double|str|string|(var)?char|bool|datetime|decimal)\d*([(\[].*)?|integer|bigint"
    r"|real|num|numeric|number|continuous|discrete|categor(y|ical)|nominal|ordinal|factor|text"
    r"|character|object|boolean|binary|logical|date|time|timestamp|<\w{3,4}>",
    re.IGNORECASE,
)
_MEASURE = (
    r"(?:[kmcdnµμuhMG]?(?:m|g|s|l|L|Pa|Hz|W|Wh|V|A|N|J|B|mol|bar|cal|t|U|IU)|°\s?[CFK]?|deg\s?[CF]?"
    r"|[CFK%‰€$£]|USD|EUR|GBP|CHF|mmHg|bpm|rpm|pp[mb]|psi|dB|mph|ft|in|lbs?|oz|h|d|a|y|pct|percent"
    r"|(?:sec|second|min|minute|hr|hour|day|week|month|yr|year|count|point|unit)s?)(?:\^?-?\d|[²³])?"
)
_UNIT = re.compile(rf"[(\[].+[)\]]|(?:(?:1|10\^\d+) ?/ ?)?{_MEASURE}(?: ?[/*· ] ?{_MEASURE})*")
_UNITS_TITLE = re.compile(r"#? ?(units?|einheit(en)?):?", re.IGNORECASE)
# Such as 12 kg or <0.5, but not the question "1. How old are you?".
_AMOUNT = re.compile(r"[<>~≤≥=(+\-$€£ ]*[.,]?\d(?![\w.)]* \S+ \S|\d*[.)] [^\W\d]).*")


class Subheader(NamedTuple):
    """What a row holds. A row that is only `likely` to be no data is kept if the user insists."""

    holds: str
    certain: bool = False
    likely: bool = True


def subheaders(header: Texts, rows: Sequence[Texts], marks: Collection[str]) -> list[Subheader]:
    """For the first of `rows`, until one is data. `marks` are the user's for a missing value."""
    for position, cells in enumerate(rows[:2]):
        keys = [bool(_QUALTRICS_KEY.match(cells[index])) for index in filled_in(cells)]
        if 2 * sum(keys) > len(keys) and not _recurs(_QUALTRICS_KEY, rows[position + 1 :]):
            return [Subheader("questions", True)] * position + [Subheader("import keys", True)]
    if is_surveymonkey(header, rows):
        return [Subheader("answer options", True)]
    found: list[Subheader] = []
    for position, cells in enumerate(rows[:_MOST_ROWS]):
        # The next rows may describe the columns too, and then say nothing of their values.
        below = rows[max(position + 1, min(_MOST_ROWS, len(rows) - _LEAST_ROWS_BELOW)) :]
        if len(below) < _LEAST_ROWS_BELOW or not (row := _judge(header, cells, below, marks)):
            break
        found.append(row)
    return found


def is_surveymonkey(header: Texts, rows: Sequence[Texts]) -> bool:
    """Its second row has "Response" or the options of a question, and nothing under the ids."""
    if len(rows) < 2 or not (filled := filled_in(rows[0])):
        return False
    if list(map(name_key, header[:2])) == ["respondentid", "collectorid"]:
        return min(filled) > 1
    marked = [index for index in filled if rows[0][index].strip() in _SURVEYMONKEY]
    if not marked or any(NUMERIC.fullmatch(cell) for cell in rows[0][:1]):
        return False
    # "Response" is also an outcome, beside "No response" or "Progression".
    is_sure = len(marked) > 1 or rows[0][marked[0]].strip() != "Response" or not rows[0][0].strip()
    return is_sure and not any(rows[0][index] in _column(rows[1:], index) for index in marked)


def with_options(header: Texts, options: Texts) -> list[str]:
    """SurveyMonkey names only the first column of a question that has several."""
    names, question = list(header), ""
    for index, (name, option) in enumerate(zip(header, options, strict=False)):
        question = name.strip() or question
        if option.strip() and not name.strip():
            names[index] = f"{question} - {option}"
    return names


def _recurs(pattern: re.Pattern[str], rows: Sequence[Texts]) -> bool:
    return bool(rows) and all(any(map(pattern.match, cells)) for cells in rows)


def _column(rows: Sequence[Texts], index: int) -> list[str]:
    return [cells[index].strip() for cells in rows if index < len(cells)]


def _judge(
    header: Texts, cells: Texts, below: Sequence[Texts], marks: Collection[str]
) -> Subheader | None:
    """None for data: one cell that could be a value of its column is enough for that."""
    filled = {index: cells[index].strip() for index in filled_in(cells)}
    words = {index: cell for index, cell in filled.items() if not is_missing_mark(cell)}
    over_numbers, over_categories, signs = [], [], 0
    for index, cell in words.items():
        values = [value for value in _column(below, index) if not is_missing_mark(value)]
        if cell in values or cell in marks or _could_be_a_number(cell):
            return None
        if values and sum(bool(_AMOUNT.fullmatch(value)) for value in values) >= 0.9 * len(values):
            over_numbers.append(cell)
        elif values and len(set(values)) <= len(values) / 3:
            over_categories.append(cell)
        name = header[index] if index < len(header) else ""
        if _reads_as_label(name, cell):
            signs += sum(_reads_as_label(name, value) for value in values) <= len(values) / 10
    if set(filled.values()) == {"-"} and not any("-" in row for row in below):
        return Subheader("units")
    if len(words) > 1 and all(map(_TYPE.fullmatch, words.values())):
        return Subheader("types", bool(over_numbers))
    others = [c for c in words.values() if not (_UNIT.fullmatch(c) or _UNITS_TITLE.fullmatch(c))]
    if set(over_numbers) - set(others) and 2 * len(others) < len(words):
        return Subheader("units", certain=not others)
    # Labels differ from each other, unlike a word that stands in for each missing number.
    misfits = len({*over_numbers, *over_categories})
    if misfits + signs >= 3 and misfits >= 2 and (signs or len(set(over_numbers)) >= 2):
        return Subheader("labels")
    if signs >= 2:
        return Subheader("labels", likely=2 * signs > len(words))
    if len(set(over_numbers)) >= 2 and len(over_numbers) == len(words):
        return Subheader("units")
    return Subheader("labels or units", likely=False) if over_numbers else None


def _could_be_a_number(cell: str) -> bool:
    """Or what people write in the place of one."""
    if _AMOUNT.fullmatch(cell) and (cell[0] == "(" or not _UNIT.fullmatch(cell)):
        return True
    bare = cell.strip("()[]")
    return bool(NO_ANSWER.fullmatch(bare)) or bare.lower().lstrip("+-") in ("none", "inf")


def _reads_as_label(name: str, cell: str) -> bool:
    """A question, or the column's name spelled out. "Patient 1" under "patient" is a value."""
    name, label = (re.sub(r"[\W_]", "", text.casefold()) for text in (name, cell))
    spells_name = len(name) > 1 and name in label and not re.search(r"\d", label.replace(name, ""))
    return spells_name or cell.endswith(("?", ":"))

"""The ways in which a date, a month or a quarter is written. All are in lower case."""

import re
from datetime import date, timedelta
from typing import NamedTuple

# English, German, French and Spanish. A name may be cut short after three letters or more.
_MONTH_NAMES = (
    "january januar jänner janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_NAME = rf"(?P<name>{'|'.join(sorted(_MONTHS, key=len, reverse=True))})\.?"
_DAY, _YEAR = r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?", r"'?(?P<year>\d{4}|\d\d)"
_FULL_YEAR, _MONTH = r"(?P<year>(?:1[6-9]|2[01])\d\d)", r"(?P<month>0?[1-9]|1[0-2])"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?(?:\d\d)?)?"
# The abbreviation of a time zone is ambiguous, and so is passed over.
_ZONE = r"(?: [a-z]{1,3}t)?"
_TIME = rf"(?:(?:t|:|,? +(?:at )?)(?P<time>{_CLOCK}){_ZONE})?"

ISO = rf"^\d{{4}}[-/.]\d{{1,2}}[-/.]\d{{1,2}}(?:(?:t|,? +){_CLOCK})?$"
YEAR_LAST = rf"^(?P<first>\d{{1,2}})(?P<mark>[-/.])(?P<second>\d{{1,2}})[-/.]{_YEAR}{_TIME}$"
_WITH_DAY = [
    YEAR_LAST,
    rf"^{_WEEKDAY}{_DAY}(?:[-/ ]| de )?{_NAME}(?:[-/, ]*| de ){_YEAR}{_TIME}$",
    rf"^{_WEEKDAY}{_NAME}[-/ ]{_DAY}(?:[-/]|,? |,){_YEAR}{_TIME}$",
    rf"^{_FULL_YEAR}[-/ ]{_NAME}[-/ ]{_DAY}{_TIME}$",
    rf"^{_FULL_YEAR}(?:[-/]|年){_MONTH}(?:[-/]|月){_DAY}日?{_TIME}$",
    rf"^{_FULL_YEAR}(?P<month>\d\d)(?P<day>\d\d)t(?P<time>\d{{4}}(?:\d\d)?z?)$",
    rf"^{_WEEKDAY}{_NAME} +{_DAY} (?P<time>{_CLOCK}){_ZONE} {_FULL_YEAR}$",
]
_WITHOUT_DAY = [
    rf"^{_FULL_YEAR}[-/ ]{_NAME}$",
    rf"^{_FULL_YEAR}-?w(?P<week>[0-4]\d|5[0-3])$",
    rf"^{_NAME}(?:[-/ ]|, )?{_YEAR}$",
    rf"^{_FULL_YEAR}(?:[-/]|-?m){_MONTH}$",
    rf"^{_MONTH}[-/]{_FULL_YEAR}$",
    rf"^{_FULL_YEAR}[-/ ]?q(?P<quarter>[1-4])$",
    rf"^q(?P<quarter>[1-4])[-/ ]?{_FULL_YEAR}$",
    rf"^(?P<time>{_CLOCK})$",
]
_COMPILED = list(map(re.compile, _WITH_DAY + _WITHOUT_DAY))
WITH_DAY, ANY_DATE = (
    re.sub(r"\(\?P<\w+>", "(?:", "|".join([ISO, *layouts]))
    for layouts in (_WITH_DAY, _WITH_DAY + _WITHOUT_DAY)
)


class Parts(NamedTuple):
    """`year` has two digits or four."""

    year: str
    month: int
    day: int
    time: str

    def spelled(self, year: int) -> str:
        return f"{year:04}-{self.month:02}-{self.day:02} {self.time}".strip()


def parts_of(cell: str, order: str | None, is_sure: bool) -> Parts | None:
    """A week, month or quarter is its first day. Unless `is_sure`, 02/25 is read against the order.

    Examples
    --------
    >>> parts_of("apr-93", None, is_sure=False)
    Parts(year='93', month=4, day=1, time='')
    """
    if not (found := next(filter(None, (layout.match(cell) for layout in _COMPILED)), None)):
        return None
    part = {name: text for name, text in found.groupdict().items() if text}
    time, day = part.get("time", ""), int(part.get("day", 1))
    if "year" not in part:
        return Parts("1899", 12, 30, time)
    if "week" in part:
        first = date.fromisocalendar(int(part["year"]), 1, 1)
        monday = first + timedelta(weeks=int(part["week"]) - 1)
        return Parts(str(monday.year), monday.month, monday.day, time)
    if "first" in part and order == "ymd" and len(part["year"]) == 2:
        return Parts(part["first"].zfill(2), int(part["second"]), int(part["year"]), time)
    if "first" in part:
        day, month = int(part["first"]), int(part["second"])
        if order != "dmy":
            day, month = month, day
        if month > 12:
            if is_sure or day > 12:
                return None  # Left to itself, pandas would swap the two.
            day, month = month, day
    elif "quarter" in part:
        month = 3 * int(part["quarter"]) - 2
    else:
        month = _MONTHS[part["name"]] if "name" in part else int(part["month"])
    return Parts(part["year"], month, day, time)

"""One cell that holds more than a number: 74.3 bhp, €1.2M, <0.01, 2h 50m, 40:57."""

import re
from typing import NamedTuple

PERCENT, SECONDS = "%", "s"
CLOCK = ":"
"""Of a cell like 40:57, which is counted as minutes and seconds, but may be hours and minutes."""
MULTIPLE = "×"
"""Of a cell like 19M, which has been multiplied out."""

_DAY, _POUND, _INCH = 86_400, 453.59237, 0.0254
# For each dimension, a unit's size and its spellings, the symbol first.
# "m" is a minute only beside other times.
_DIMENSIONS = [
    {
        1e-3: "ms msec millisecond",
        1: "s sec second",
        60: "min minute m",
        3600: "h hr hour",
        _DAY: "d day",
        7 * _DAY: "w wk week",
        30.4375 * _DAY: "mo mon mth month",
        365.25 * _DAY: "y yr year",
    },
    {
        1e-3: "mm",
        1e-2: "cm",
        1: "m meter metre",
        1e3: "km",
        _INCH: 'in inch inches " ”',
        12 * _INCH: "ft foot feet ' ’",
        63_360 * _INCH: "mi mile",
    },
    {
        1e-6: "μg mcg",
        1e-3: "mg",
        1: "g gram",
        1e3: "kg",
        _POUND / 16: "oz",
        _POUND: "lb pound",
        14 * _POUND: "st",
    },
    {1: "ml cc cm3", 10: "cl", 100: "dl", 1e3: "l L liter litre"},
    {1: "m2 sqm", (12 * _INCH) ** 2: "ft2 sqft", 1e4: "ha", 4046.8564224: "acre", 1e6: "km2"},
    {1: "km/h kmh kph", 1.609344: "mph", 3.6: "m/s"},
    {1: "kb", 1e3: "mb", 1e6: "gb", 1e9: "tb"},
]
_SIZES = [
    {name: float(size) for size, names in units.items() for name in names.split()}
    for units in _DIMENSIONS
]
_TIME, _LENGTH, _MASS = _SIZES[:3]
_SYMBOLS = {
    name: names.split()[0]
    for units in _DIMENSIONS
    for names in units.values()
    for name in names.split()
}
_MULTIPLES = {
    **dict.fromkeys(["k", "thousand"], 1e3),
    **dict.fromkeys(["lakh", "lakhs", "lac"], 1e5),
    **dict.fromkeys(["m", "mn", "mio", "million"], 1e6),
    **dict.fromkeys(["cr", "crore"], 1e7),
    **dict.fromkeys(["b", "bn", "billion"], 1e9),
}
_CREDIT = "CR"  # On a bank statement. A crore is written Cr.
CURRENCY_SIGNS = "$€£¥₹"
_OTHER_CURRENCIES = (
    "₽ ₩ ₺ ₪ ₫ ₱ ₦ ₴ ฿ R$ A$ C$ Rs Rp kr zł Kč "
    "AED AUD BRL CAD CHF CNY CZK DKK HKD HUF MXN NOK NZD PLN RUB SEK SGD ZAR"
)
_CURRENCY_CODES = {"usd": "$", "us$": "$", "eur": "€", "gbp": "£", "jpy": "¥", "inr": "₹"} | {
    code.lower(): code for code in _OTHER_CURRENCIES.split()
}
_MONEY = "|".join([*map(re.escape, _CURRENCY_CODES), f"[{CURRENCY_SIGNS}]"])
_AMOUNT = re.compile(
    rf"(?P<bound>[<>≤≥~]=? ?)?(?P<sign>[-+−]?)(?:(?P<before>{_MONEY})\.? ?)?"
    r"(?P<digits>[-+−]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*(?:e[-+]?\d+)?)(?P<end>[-+](?!\S))?"
    rf"(?P<unit> ?(?!.*\d{{4}})(?:[^\W\d_]|[°%‰/\"'’”]|{_MONEY})\S{{0,11}}(?: \S{{1,8}}){{0,3}})?",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(?:(?P<days>-?\d{1,4})(?: days?,? \+?|[ .:](?=\d\d:\d\d:\d\d)))?"
    r"(?P<sign>-?)(?P<first>\d{1,5}):(?P<second>[0-5]\d)"
    r"(?::(?P<third>[0-5]\d))?(?:[.,](?P<fraction>\d+))? ?(?P<half>[ap])?(?(half)\.?m\.?)",
    re.IGNORECASE,
)
_NUMBER = r"\d+(?:[.,]\d+)?"
_ISO_PARTS = (("Y", "y"), ("M", "mo"), ("W", "w"), ("D", "d"), ("H", "h"), ("M", "m"), ("S", "s"))
_ISO = re.compile(
    r"P(?=T?\d){}{}{}{}(?:T{}{}{})?".format(*(f"(?:({_NUMBER}){c})?" for c, _ in _ISO_PARTS))
)
_PART = re.compile(rf"({_NUMBER}) ?([a-z]+|['\"’”])\.?,? ?")


class Amount(NamedTuple):
    """`digits` times `scale`, in `unit`. The column's decimal mark tells what the digits say."""

    digits: str
    unit: str
    scale: float = 1.0
    is_bound: bool = False


def amount_in(cell: str) -> Amount | None:
    """None for a cell that is no amount.

    Examples
    --------
    >>> amount_in("€1.2M"), amount_in("1h 30m").scale
    (Amount(digits='1.2', unit='€', scale=1000000.0, is_bound=False), 5400.0)
    """
    if found := _CLOCK.fullmatch(cell):
        return _of_clock(found)
    if found := _ISO.fullmatch(cell):
        return _sum([(n, unit) for n, (_, unit) in zip(found.groups(), _ISO_PARTS, strict=True)])
    # Feet and inches often lack the last mark.
    parts = _PART.findall(text := re.sub(r"(\d['’] ?\d\d?)$", r'\1"', cell.lower()))
    if len(parts) > 1 and not _PART.sub("", text) and (total := _sum(parts)):
        return total
    if not (found := _AMOUNT.fullmatch(cell)):
        return None
    currency, written, scale = _currency(found["before"] or ""), found["unit"] or "", 1.0
    first, _, rest = written.strip().partition(" ")
    may_multiply = first.lower() in _MULTIPLES and first != _CREDIT
    if may_multiply and (currency or _currency(rest) or _is_multiple(written)):
        scale, written = _MULTIPLES[first.lower()], rest
    unit = _currency(written.strip()) or _spelled(written) or currency
    digits = found["sign"] + found["digits"]
    if found["end"] == "-":  # 12,- is twelve, and 12,50- a debit.
        digits = digits[:-1] if digits[-1] in ".," else f"-{digits}"
    is_bound = bool(found["bound"]) or found["end"] == "+"
    return Amount(digits, unit or MULTIPLE * (scale > 1), scale, is_bound)


def is_currency(unit: str) -> bool:
    return bool(_currency(unit))


def is_time(unit: str) -> bool:
    return unit in _TIME and unit != "m"


def is_known(unit: str) -> bool:
    """Whether it is surely a unit, and no letter of a code."""
    return is_currency(unit) or unit in (PERCENT, CLOCK) or any(unit in sizes for sizes in _SIZES)


def conversion(unit: str, to: str) -> float | None:
    """The factor, or None if the two measure different things."""
    if unit == to or (unit == MULTIPLE and (not to or is_currency(to))):
        return 1.0
    unit = SECONDS if unit == CLOCK else unit
    return next((s[unit] / s[to] for s in _SIZES if unit in s and to in s), None)


def _currency(text: str) -> str:
    is_sign = len(text) == 1 and text in CURRENCY_SIGNS
    return text if is_sign else _CURRENCY_CODES.get(text.lower().removesuffix("."), "")


def _is_multiple(written: str) -> bool:
    """Without a currency, 5m are metres, and 300 K are kelvins."""
    return len(written.strip()) > 1 or written in ("k", " k", "K", "M", "B")


def _spelled(written: str) -> str:
    """One spelling for Kgs, kg. and KG. The case of a short unknown unit counts: mW, MW."""
    unit = written.strip().removesuffix(".")
    if len(unit) < 2:
        return unit
    key = re.sub(r"[ .]", "", unit.lower())
    singular = key.removesuffix("s") if len(key) > 2 else key
    unknown = unit.lower() if len(unit) > 3 or (len(unit) == 3 and unit.isupper()) else unit
    return _SYMBOLS.get(key) or _SYMBOLS.get(singular, unknown)


def _of_clock(found: re.Match[str]) -> Amount | None:
    first, second, half = int(found["first"]), int(found["second"]), (found["half"] or "").lower()
    if half:
        if first > 12:
            return None
        first = first % 12 + 12 * (half == "p")
    if found["third"] or half or found["days"]:
        seconds, unit = 3600 * first + 60 * second + int(found["third"] or 0), SECONDS
    else:
        seconds, unit = 60 * first + second, SECONDS if found["fraction"] else CLOCK
    signed = float(f"{found['sign']}{seconds}.{found['fraction'] or 0}")
    return Amount("1", unit, _DAY * int(found["days"] or 0) + signed)


def _sum(parts: list[tuple[str | None, str]]) -> Amount | None:
    """Of 1h 30m, 5 ft 7 in or 11 st 4 lb."""
    given = [(float(n.replace(",", ".")), _spelled(unit)) for n, unit in parts if n]
    for sizes, base in (_TIME, SECONDS), (_LENGTH, "in"), (_MASS, "lb"):
        if all(unit in sizes for _, unit in given):
            return Amount("1", base, sum(n * sizes[unit] for n, unit in given) / sizes[base])
    return None

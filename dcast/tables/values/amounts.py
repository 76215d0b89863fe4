"""A column of numbers with their units, brought to one unit."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcast.core.arrays import Floats, Integers, Mask
from dcast.tables.table import Table
from dcast.tables.text import distinct, matches, present
from dcast.tables.values.notation import Extent, Notation, Read
from dcast.tables.values.numbers import finite, looks_numeric, read_digits, read_plain
from dcast.tables.values.units import (
    CLOCK,
    CURRENCY_SIGNS,
    MULTIPLE,
    PERCENT,
    SECONDS,
    amount_in,
    conversion,
    is_currency,
    is_known,
)

_MORE_THAN_DIGITS = r"[^\d.,\s+\-eE]|\d\+|[eE-]$"
_MORE_THAN_A_NUMBER = rf"[^\d.,\s+\-−()'’%{CURRENCY_SIGNS}]|\d\+|-$|['’] ?\d\d?$"
_TICKS = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_HOUR = 3600


@dataclass(frozen=True)
class Split:
    """Cells as `digits` and `scales`. `codes` give each one's place in `units`."""

    digits: pa.ChunkedArray
    scales: Floats
    units: list[str]
    codes: Integers
    bounds: Mask

    @classmethod
    def of(cls, cells: pa.ChunkedArray) -> "Split":
        """A cell that is no amount stays as it is, with the empty unit."""
        text = present(cells, lower=False)
        signs = pc.extract_regex(text, f"(?P<sign>[%{CURRENCY_SIGNS}])")
        names, codes = distinct(pc.struct_field(signs, "sign"))
        scales, bounds = np.ones(len(text)), np.zeros(len(text), bool)
        if (worded := matches(text, _MORE_THAN_A_NUMBER)).any():
            values, which = distinct(text.filter(worded))
            found = list(map(amount_in, values))
            digits = [a.digits if a else value for a, value in zip(found, values, strict=True)]
            text = pc.replace_with_mask(
                text.combine_chunks(), pa.array(worded), pa.array(digits, pa.string()).take(which)
            )
            place = {name: code for code, name in enumerate(names)}
            units = [place.setdefault(a.unit if a else "", len(place)) for a in found]
            names, codes = list(place), codes.copy()
            codes[worded] = np.take(units, which)
            scales[worded] = np.take([a.scale if a else 1 for a in found], which)
            bounds[worded] = np.take([bool(a and a.is_bound) for a in found], which)
        digits = pc.replace_substring(pa.chunked_array(text), PERCENT, "")
        return cls(pc.utf8_trim_whitespace(digits), scales, names, codes, bounds)

    def usual_unit(self, among: Mask) -> str:
        """The commonest that is written, if it is a known one or most of these cells have it."""
        sizes = np.bincount(self.codes[among], minlength=len(self.units)).tolist()
        counts = Counter(dict(zip(self.units, sizes, strict=True)))
        ranked = sorted((-n, unit) for unit, n in counts.items() if n and unit)
        unit = next((unit for _, unit in ranked if unit != MULTIPLE), "")
        if is_known(unit) or 2 * counts[unit] > counts.total():
            return SECONDS if unit == CLOCK else unit
        return ""

    def having(self, unit: str) -> Mask:
        return self.codes == (self.units.index(unit) if unit in self.units else -1)


def amounts_among(cells: pa.ChunkedArray) -> tuple[Mask, Mask, str]:
    """Which cells can be read in one unit, which of them are only bounds, and that unit."""
    split = Split.of(cells)
    numeric = looks_numeric(present(split.digits))
    unit = split.usual_unit(numeric)
    fitting = np.array([_factor(other, unit) is not None for other in split.units])
    return numeric & fitting[split.codes], split.bounds, unit


def is_stored_duration(table: Table, name: str) -> bool:
    return name in table.stored and pa.types.is_duration(table.stored[name].type)


def read_amounts(
    table: Table, name: str, known: Notation | None = None, guess_money: bool = False
) -> Read:
    """In the unit of `known`, or without it in the column's own. A per cent is a hundredth.

    With `guess_money`, $1,200 gets a note where nothing shows the decimal mark, as 1,200 kg does.
    """
    cells = table.columns[name]
    if known and known.unit is None:
        if is_stored_duration(table, name):
            table.note(f"the model does not know the unit of {name!r}. Fit it again.")
        return Read(read_digits(table, name, cells, known).values, known)
    plain = read_plain(table, name, cells, known)
    if plain or not matches(cells, _MORE_THAN_DIGITS).any():
        (values, found), unit = plain or read_digits(table, name, cells, known), ""
        if is_stored_duration(table, name):
            values, unit = values / _TICKS[table.stored[name].type.unit], SECONDS
        if known is None or known.unit == unit:
            return Read(values, replace(found, unit=unit))
        nothing = np.zeros(len(values), np.intp)
        split = Split(cells, np.ones(len(values)), [unit], nothing, nothing > 0)
    else:
        split = Split.of(cells)
        bare = "", PERCENT, *("" if guess_money else CURRENCY_SIGNS)
        has_unit = any(unit not in bare for unit in split.units)
        values, found = read_digits(table, name, split.digits, known, may_guess=has_unit)
    values = finite(table, name, values * split.scales)
    if bounds := np.count_nonzero(split.bounds & ~np.isnan(values)):
        table.note(
            f"{name!r} has {bounds:,} bounds, such as {_first(cells, split.bounds)}; each is read "
            "as its number."
        )
    unit, clock = _unify(table, name, values, split, known)
    return Read(values, replace(found, unit=unit, clock=clock))


def _first(cells: pa.ChunkedArray, among: Mask) -> str:
    return repr(str(cells[int(among.argmax())].as_py()).strip()[:40])


def _factor(unit: str, to: str) -> float | None:
    """A number with no unit is taken to have the column's. Currencies are not converted."""
    if not unit or (is_currency(unit) and (not to or is_currency(to))):
        return 1.0
    return conversion(unit, to)


def _unify(
    table: Table, name: str, values: Floats, split: Split, known: Notation | None
) -> tuple[str, str | None]:
    """Convert `values` in place. Gives the column's unit, and that of a clock's first part."""
    read, cells = ~np.isnan(values), table.columns[name]
    usual, clock = split.usual_unit(read), known.clock if known else None
    values[split.having(PERCENT)] /= 100
    if known:
        unit = known.unit or ""
    else:
        telling = read & (values != 0)  # Many write 0 without its unit.
        unit = usual if 2 * np.sum(telling & split.having("")) <= telling.sum() else ""
    target = unit or usual
    for other in sorted(split.units, key=lambda each: each in ("", PERCENT, CLOCK)):
        if not (these := read & split.having(other)).any() or other == unit:
            continue
        if (factor := _factor(other, target)) is None:
            values[these] = np.nan
            table.note(
                f"{name!r} has {these.sum():,} cells that are no number"
                f"{f' in {target}' * bool(target)}, such as {_first(cells, these)}; they count as "
                "missing."
            )
            continue
        values[these] *= factor
        some = f"{name!r} has {these.sum():,} cells such as {_first(cells, these)}"
        if other == CLOCK:
            if not clock:
                clock = _clock_of(values[these] / factor, _extent(values, read & ~these, known))
                if known or (read & ~these).any():
                    parts = "hours and minutes" if clock == "h" else "minutes and seconds"
                    table.note(f"{some}, which are read as {parts}.")
            values[these] *= 60 if clock == "h" else 1
        elif not values[these].any():
            continue
        elif {other, unit} == {"", PERCENT}:
            larger = values[these] * (100 if other else 1)
            extent = _extent(values, read & ~these, known)
            shrinks = _fits_better(larger / 100, larger, extent)
            values[these] = larger / 100 if shrinks else larger
            table.note(
                f"{some}, but {'no ' * (not unit)}per cent signs "
                f"{'in training' if known else 'elsewhere'}; 50% is taken to be "
                f"{'50' if shrinks != bool(other) else '0.5'}."
            )
        elif remark := _remark(other, unit, is_later=known is not None):
            table.note(f"{some}, {remark}.")
    return unit, clock


def _remark(other: str, unit: str, is_later: bool) -> str:
    """On reading a unit as another. There is none where a spreadsheet may have lost a currency."""
    if is_currency(other) and is_currency(unit):
        return f"which are read as {unit} without being converted"
    if other and unit:
        return ""
    if other == MULTIPLE and not is_later:  # 12B may be a flat, and 300K a temperature.
        return "which are read as thousands, millions or the like"
    if other == MULTIPLE or is_currency(other or unit):
        return ""
    if unit:
        return f"which have no unit, and are read in {unit}"
    return f"but no unit {'in training' if is_later else 'elsewhere'}; the unit is ignored"


def _extent(values: Floats, others: Mask, known: Notation | None) -> Extent | None:
    if known and known.extent:
        return known.extent
    rest = values[others & ~np.isnan(values)]
    return Extent.of(rest) if len(rest) else None


def _fits_better(these: Floats, those: Floats, extent: Extent | None) -> bool:
    return extent is not None and extent.holds(these, 1).sum() > extent.holds(those, 1).sum()


def _clock_of(seconds: Floats, extent: Extent | None) -> str:
    """Of cells like 40:57, counted as minutes and seconds. Alone, 08:30 is a time of day."""
    if extent is None:
        return "h" if np.abs(seconds).max() <= 24 * 60 else "min"
    if np.abs(seconds).max() < _HOUR <= extent.low and extent.typical < 4 * _HOUR:
        return "min"  # A stopwatch shows hours only from the first hour on.
    middle = float(np.median(np.abs(seconds)))
    return "h" if extent.typical > middle * 60**0.5 else "min"

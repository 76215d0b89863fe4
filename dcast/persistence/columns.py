"""The part of a model file that says how each column is read. These names never change."""

from typing import Annotated, Literal, Self

from pydantic import Field

from dcast.persistence.records import Record
from dcast.schema.encoding import Encoding
from dcast.schema.features import Category, Feature, Quantity, Words
from dcast.tables.values.notation import Extent, Notation


class QuantityRecord(Record):
    kind: Literal["number", "date", "flag"]
    name: str
    missing_indicator: bool
    missing_share: float | None = None
    sentinels: list[float] = []
    unit: str | None = None
    decimal: str | None = None
    clock: str | None = None
    date_order: str | None = None
    first_year: int | None = None
    is_given: bool = False
    extent: tuple[float, float, float] | None = None

    @classmethod
    def of(cls, feature: Quantity) -> Self:
        written, extent = feature.notation, feature.notation.extent
        return cls(
            kind=feature.kind,
            name=feature.name,
            missing_indicator=feature.missing_indicator,
            missing_share=feature.missing_share,
            sentinels=feature.sentinels,
            unit=written.unit,
            decimal=written.decimal,
            clock=written.clock,
            date_order=written.date_order,
            first_year=written.first_year,
            is_given=written.is_given,
            extent=(extent.low, extent.high, extent.typical) if extent else None,
        )

    def build(self) -> Quantity:
        written = Notation(
            unit=self.unit,
            decimal=self.decimal,
            clock=self.clock,
            date_order=self.date_order,
            first_year=self.first_year,
            is_given=self.is_given,
            extent=Extent(*self.extent) if self.extent else None,
        )
        return Quantity(
            self.kind,
            self.name,
            self.missing_indicator,
            written,
            self.sentinels,
            self.missing_share,
        )


class CategoryRecord(Record):
    kind: Literal["category"] = "category"
    name: str
    levels: dict[str, str]
    unpadded: bool = False
    missing_share: float | None = None
    other_share: float = 0

    def build(self) -> Category:
        return Category(self.name, self.levels, self.unpadded, self.missing_share, self.other_share)


class WordsRecord(Record):
    kind: Literal["words"] = "words"
    name: str
    words: list[str]
    missing_share: float | None = None

    def build(self) -> Words:
        return Words(self.name, self.words, self.missing_share)


def _record_of(feature: Feature) -> QuantityRecord | CategoryRecord | WordsRecord:
    if isinstance(feature, Quantity):
        return QuantityRecord.of(feature)
    name, share = feature.name, feature.missing_share
    if isinstance(feature, Words):
        return WordsRecord(name=name, words=feature.words, missing_share=share)
    return CategoryRecord(
        name=name,
        levels=feature.levels,
        unpadded=feature.unpadded,
        missing_share=share,
        other_share=feature.other_share,
    )


class EncodingRecord(Record):
    features: list[
        Annotated[QuantityRecord | CategoryRecord | WordsRecord, Field(discriminator="kind")]
    ]
    missing: list[str] = []
    left_out: dict[str, str] = {}

    @classmethod
    def of(cls, encoding: Encoding) -> Self:
        features = list(map(_record_of, encoding.features))
        return cls(features=features, missing=encoding.missing, left_out=encoding.left_out)

    def build(self) -> Encoding:
        return Encoding([feature.build() for feature in self.features], self.missing, self.left_out)

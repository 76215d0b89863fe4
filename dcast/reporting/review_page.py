"""The page that `dcast review` writes. Its sections are those of the other pages."""

from collections.abc import Sequence
from dataclasses import dataclass

from dcast.reporting import diagnosis_text, estimation_text, evaluation_text, explanation_text
from dcast.reporting import review_text as text
from dcast.reporting.diagnosis_page import diagnosis_pictures
from dcast.reporting.estimation_page import estimation_pictures
from dcast.reporting.evaluation_page import evaluation_pictures
from dcast.reporting.explanation_page import explanation_pictures
from dcast.reporting.listing import Listing
from dcast.reporting.page import render_page
from dcast.reporting.reviewed import Reviewed
from dcast.reporting.style import Picture
from dcast.reporting.summary import Summary

_MOST_FEATURES = 10


@dataclass(frozen=True)
class _Section:
    title: str
    lines: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    listings: Sequence[Listing] = ()
    points: Sequence[str] = ()

    @classmethod
    def of(cls, title: str, summary: Summary, pictures: Sequence[Picture]) -> "_Section":
        return cls(title, summary.lines, pictures, summary.listings)


def review_page(found: Reviewed) -> bytes:
    listings = [text.label_listing(found), text.schema_listing(found)]
    sections = [
        _Section("Data", listings=listings, points=found.notes),
        _bias("Bias", found),
        _Section("Correction", text.correction_lines(found)),
        _estimates("Estimates", found),
        _audit("Audit", found),
        _explanation("Explanation", found),
        _Section("Limits", points=list(text.limits(found))),
        _Section("Reproducing", listings=[text.provenance_listing(found)]),
    ]
    return render_page("review.html", **vars(text.summary(found)), sections=sections)


def _bias(title: str, found: Reviewed) -> _Section:
    if (shift := found.diagnosis) is None:
        return _Section(title, [f"No bias was looked for. {text.needs_both_sides(found)}"])
    lines = [diagnosis_text.verdict(shift), *diagnosis_text.sentences(shift)]
    listing = diagnosis_text.feature_listing(shift.features, _MOST_FEATURES)
    lacking = diagnosis_text.lacking_sentences(shift)
    return _Section(title, lines + lacking, diagnosis_pictures(shift, balance=False), [listing])


def _estimates(title: str, found: Reviewed) -> _Section:
    if (part := found.estimation) is None:
        return _Section(title, [f"Nothing was estimated. {text.needs_both_sides(found)}"])
    summary = estimation_text.summary(part)
    lines = summary.lines + [text.WITH_THE_MODEL] * bool(part.n_audited)
    return _Section(title, lines, estimation_pictures(part), summary.listings)


def _audit(title: str, found: Reviewed) -> _Section:
    if (part := found.evaluation) is None:
        return _Section(title, text.NO_AUDIT)
    return _Section.of(title, evaluation_text.summary(part), evaluation_pictures(part))


def _explanation(title: str, found: Reviewed) -> _Section:
    if (part := found.explanation) is None:
        return _Section(title, [text.NOT_EXPLAINED])
    return _Section.of(title, explanation_text.summary(part), explanation_pictures(part))

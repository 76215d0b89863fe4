"""What `review` returns."""

import os
from pathlib import Path

from dcast.core.caller import isolated_methods
from dcast.core.files import write_whole
from dcast.reporting.review_text import headlines, summary
from dcast.reporting.reviewed import Reviewed


@isolated_methods
class Review(Reviewed):
    """All that is known of a model, for someone who did not build it. `review` makes one.

    `print` gives the headlines, and so does a notebook. `save` writes the whole page.

    Attributes
    ----------
    headlines : list of str
        Five lines: the data, the bias, the correction, the accuracy or error, and what drives the
        model. A numeric target has a sixth, on its mean in the unlabeled rows.
    diagnosis : Diagnosis or None
    estimation : Estimation or None
        Both are None unless the table has a few labeled and a few unlabeled rows.
    evaluation : Evaluation or None
        Of the audit, if there is one.
    explanation : Explanation or None
        None for `Predictions`.
    schema : pandas.DataFrame
        How each column was read, as in `FittedModel`.
    provenance : dict of str to str
        The hashes of the data, the settings and the versions.
    warnings, notes : list of str
        Those of all the parts.

    See Also
    --------
    review
    """

    @property
    def headlines(self) -> list[str]:
        return headlines(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML page, which needs no other file and no network."""
        from dcast.reporting.review_page import review_page  # Matplotlib is slow to load.

        write_whole(Path(path).expanduser(), review_page(self))

    def __str__(self) -> str:
        return summary(self).as_text()

    def __repr__(self) -> str:
        return f"<Review of {self._model_name}, with{'out' * (not self.evaluation)} an audit>"

    def _repr_html_(self) -> str:
        return summary(self).as_card()

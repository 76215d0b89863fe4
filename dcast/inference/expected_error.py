"""What a regressor's own cross-validation, or an audit, says of the size of its errors."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from dcast.core.arrays import Floats
from dcast.core.cross_fitting import were_held_out
from dcast.core.data import Data
from dcast.core.predicted import Predicted
from dcast.inference.estimate import InUnits
from dcast.inference.expected_accuracy import LEAST_HELD_OUT
from dcast.inference.quantity_metrics import ScoredQuantity
from dcast.inference.sample import Sample


@dataclass(frozen=True)
class ExpectedError:
    """The RMSE on the labeled rows: `cross_validated`, and `of_mean` if their mean is predicted.

    `on_pool` is the RMSE to expect on the unlabeled rows, with a 90% range.
    """

    cross_validated: float
    of_mean: float
    on_pool: InUnits | None = None
    audited: bool = False


def cross_validated_error(labeled: Data, out_of_fold: Floats) -> ExpectedError | None:
    """None if too few rows were held out."""
    if len(rows := were_held_out(out_of_fold)) < LEAST_HELD_OUT:
        return None
    losses = labeled.task.losses(labeled.y[rows], out_of_fold[rows])
    return ExpectedError(float(np.sqrt(losses.mean())), float(labeled.y[rows].std()))


def audited_error(
    before: ExpectedError, audit: Data, predictions: Floats, sample: Sample
) -> ExpectedError:
    """The audit's rows were predicted by other fits than the one delivered.

    That adds about half to the variance, so their 95% interval is a 90% range.
    """
    scored = ScoredQuantity(audit.task, audit.y, Predicted.of_quantity(predictions), sample)
    rmse = InUnits(*astuple(scored.metric("rmse")))
    return before if np.isnan(rmse.low) else replace(before, on_pool=rmse, audited=True)

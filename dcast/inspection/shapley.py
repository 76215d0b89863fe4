"""Shapley values by sampling orders of the columns, for any model.

A walk starts at a background row, and takes on the explained row's cells one by one. A column's
Shapley value is its mean gain over all walks. The model is asked along a few walks only. They give
a surrogate that is additive in the scores, or in a probability's log odds, and cheap to follow from
every background row. That is a control variate: the few walks need only tell how far the model
differs from it.

References
----------
- Štrumbelj and Kononenko (2014), "Explaining prediction models and individual predictions with
  feature contributions", Knowledge and Information Systems 41(3).
- Reversed orders: Mitchell et al. (2022), "Sampling permutations for Shapley value estimation",
  JMLR 23.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from dcast.core.arrays import Floats, Integers
from dcast.core.mixer import Mixer

# A row gets no fewer walks than these, and no more than it would with so many players.
_LEAST_WALKS, _FEW_PLAYERS = 16, 8
_SURROGATE_WALKS_A_START = 4
_PREDICTIONS_AT_ONCE, _CELLS_AT_ONCE = 10_000, 4_000_000
_FLOOR = 1e-3


class _Walks(NamedTuple):
    """`starts` are places in the background. `turns` has the step at which each player joins."""

    starts: Integers
    turns: Integers

    @classmethod
    def draw(cls, count: int, n_starts: int, n_players: int, rng: np.random.Generator) -> "_Walks":
        """In pairs: an order and its reverse get the interaction of two players exactly right."""
        starts = ((np.arange(count // 2) + 0.5) * n_starts / (count // 2)).astype(np.intp)
        turns = rng.permuted(np.tile(np.arange(n_players), (len(starts), 1)), axis=1)
        return cls(np.tile(starts, 2), np.vstack([turns, n_players - 1 - turns]))

    def mean_gains(self, paths: Floats) -> Floats:
        """Of each player, from scores by row, output, walk and step."""
        return np.asarray(np.take_along_axis(np.diff(paths), self.turns[None, None], 3).mean(2))


class Shapley:
    """Every row gets the same walks, so its values do not depend on the other rows.

    `players` has a number from 0 for each of the mixer's columns.
    """

    def __init__(
        self, mixer: Mixer, background: Integers, players: Integers, rng: np.random.Generator
    ) -> None:
        self._mixer, self._background, self._players = mixer, background, players
        n_players, n_starts = players.max() + 1, len(background)
        n_walks = max(_LEAST_WALKS, mixer.budget // max(n_players, _FEW_PLAYERS))
        self._asked = _Walks.draw(n_walks, n_starts, n_players, rng)
        self._cheap = _Walks.draw(_SURROGATE_WALKS_A_START * n_starts, n_starts, n_players, rng)
        self.start_scores = mixer.of_rows(background)
        self._background_paths = np.concatenate(list(map(self._paths, self._batches(background))))
        self._start_effects = self._asked.mean_gains(self._link(self._background_paths))

    def of_background(self, outputs: Integers) -> Floats:
        return self._values(self._background_paths, outputs)

    def of_rows(self, rows: Integers, outputs: Integers) -> Iterator[Floats]:
        """In batches. A row's values sum to the score of its output, less the background's."""
        for places in self._batches(np.arange(len(rows))):
            yield self._values(self._paths(rows[places]), outputs[places])

    def _batches(self, rows: Integers) -> list[Integers]:
        most = min(_PREDICTIONS_AT_ONCE, _CELLS_AT_ONCE // len(self._players))
        size = max(1, most // self._asked.turns.size)
        return [rows[top : top + size] for top in range(0, len(rows), size)]

    def _paths(self, rows: Integers) -> Floats:
        """The model's scores by row, output, walk and step."""
        (n_walks, n_players), starts = self._asked.turns.shape, self._asked.starts
        paths = np.empty((len(rows), n_walks, n_players + 1, self.start_scores.shape[1]))
        paths[:, :, 0], paths[:, :, -1] = (
            self.start_scores[starts],
            self._mixer.of_rows(rows)[:, None],
        )
        if n_players > 1:
            own = self._asked.turns[:, None, self._players] < np.arange(1, n_players)[:, None]
            picks = np.where(own, rows[:, None, None, None], self._background[starts, None, None])
            scores = self._mixer.scores(picks.reshape(-1, len(self._players)))
            paths[:, :, 1:-1] = scores.reshape(len(rows), n_walks, n_players - 1, -1)
        return paths.transpose(0, 3, 1, 2)

    def _values(self, paths: Floats, outputs: Integers) -> Floats:
        paths = paths[np.arange(len(paths)), outputs][:, None]
        effects = self._asked.mean_gains(self._link(paths))

        def of_surrogate(walks: _Walks) -> Floats:
            steps = effects - self._start_effects[walks.starts][:, outputs].swapaxes(0, 1)
            in_order = np.take_along_axis(steps, np.argsort(walks.turns)[None], axis=2)
            start = self._link(self.start_scores[walks.starts].T[outputs])[:, :, None]
            along = np.concatenate([start, in_order], axis=2).cumsum(axis=2)
            return walks.mean_gains(self._unlink(along)[:, None])

        asked = self._asked.mean_gains(paths)
        return np.asarray(asked - of_surrogate(self._asked) + of_surrogate(self._cheap))[:, 0]

    def _link(self, scores: Floats) -> Floats:
        """The log odds, once a probability is kept off 0 and 1."""
        is_probability = self._mixer.measure == "probability"
        return np.asarray(logit(_FLOOR + (1 - 2 * _FLOOR) * scores)) if is_probability else scores

    def _unlink(self, linked: Floats) -> Floats:
        is_probability = self._mixer.measure == "probability"
        return np.asarray((expit(linked) - _FLOOR) / (1 - 2 * _FLOOR)) if is_probability else linked


def leading_players(mixer: Mixer, background: Integers, most: int) -> Integers:
    """A number for each column. Of more than `most`, those that matter least share the last one."""
    if (n_columns := len(mixer.columns)) <= most:
        return np.arange(n_columns)
    rows = background[:: -(-len(background) * n_columns // (4 * _PREDICTIONS_AT_ONCE))]
    before, others, effects = mixer.of_rows(rows), np.roll(rows, len(rows) // 2), []
    n_parts = -(-n_columns * len(rows) * n_columns // _CELLS_AT_ONCE)
    for some in np.array_split(np.arange(n_columns), min(n_parts, n_columns)):
        swapped = some[:, None, None] == np.arange(n_columns)
        picks = np.where(swapped, others[:, None], rows[:, None]).reshape(-1, n_columns)
        after = mixer.scores(picks).reshape(len(some), *before.shape)
        effects.append(np.abs(after - before).sum(axis=(1, 2)))
    leading = np.sort(np.argsort(-np.concatenate(effects), kind="stable")[: most - 1])
    players = np.full(n_columns, most - 1)
    players[leading] = np.arange(most - 1)
    return players

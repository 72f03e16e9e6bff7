"""Which batches of realizations share a drawn variogram model."""

from dataclasses import dataclass

_SHARING = 16  # realizations, at first
_ROUND = 8  # models, which together cover the posterior


@dataclass(frozen=True)
class Schedule:
    """Each model costs new kriging weights. After every round twice as many share one, which bounds a long run's cost.

    >>> [Schedule(16, True).model_of(batch) for batch in (0, 1, 7, 8, 9, 10, 23, 24, 1000)]
    [0, 1, 7, 8, 8, 9, 15, 16, 55]
    """

    method_batch: int
    varies: bool  # whether there is more than one model

    @property
    def batch_size(self) -> int:
        """A method with larger batches draws only the start of each, so that a short run still has several models."""
        return min(self.method_batch, _SHARING) if self.varies else self.method_batch

    def model_of(self, batch: int) -> int:
        if not self.varies:
            return 0
        group = batch // round(_SHARING / self.batch_size)
        turn = (group // _ROUND + 1).bit_length() - 1
        return _ROUND * turn + ((group - _ROUND * (2**turn - 1)) >> turn)

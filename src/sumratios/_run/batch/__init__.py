"""Many problems at once: of any shapes, or of one."""

from sumratios._run.batch.answers import BatchResult
from sumratios._run.batch.many import solve_many
from sumratios._run.batch.stacked import solve_batch
from sumratios._run.batch.tally import BatchError

__all__ = ["BatchError", "BatchResult", "solve_batch", "solve_many"]

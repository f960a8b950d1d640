"""Which workers suit a workload, and the user's consent to its code."""

from dataclasses import dataclass

from engines.core.errors import InputError, shorten
from engines.workers.pool import Pool, Processes, Workload


@dataclass(frozen=True)
class Workers:
    """Where to simulate."""

    count: int | None = None
    """By default one for each core, or for each thread of the cluster."""
    processes: bool = False
    """A model that names code always has them."""
    scheduler: str | None = None
    allow_code: bool = False

    def require_consent(self, workload: Workload) -> None:
        if (code := workload.code()) and not self.allow_code:
            message = f"this study runs {shorten(code, 300)}. If you trust it, pass --allow-code"
            raise InputError.at(("model",), message + " (in Python, allow_code=True)")

    def open(self, workload: Workload) -> Pool:
        """Nothing is started until there is work."""
        self.require_consent(workload)
        workload = workload.for_workers()
        if self.scheduler:
            from engines.workers.cluster import Cluster

            return Cluster(workload, self.count, self.scheduler)
        if self.processes or workload.code() or (workload.calls_user_function and (self.count or 1) > 1):
            return Processes(workload, self.count)
        return Pool(workload, 1 if workload.calls_user_function else self.count)

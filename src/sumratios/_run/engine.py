"""One prepared problem and its search, advanced by whichever means the options ask for."""

from __future__ import annotations

from collections.abc import Callable

from sumratios._analysis.form import to_form
from sumratios._analysis.paper import prepare_paper
from sumratios._analysis.prepared import Prepared, prepare
from sumratios._core.clock import Clock, Halt
from sumratios._core.methods.boxes import Boxes, suits_boxes
from sumratios._core.methods.hull.hull import Hull
from sumratios._core.model.model import Model
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.relaxation import Relaxation
from sumratios._core.search.search import Search
from sumratios._options import Options
from sumratios._problem import Problem
from sumratios._run.threads import work_in_threads
from sumratios._types import Vector

Method = Callable[[Model, Incumbent, Clock], Relaxation]
NO_LIMIT = 2**62


class Engine:
    def __init__(self, problem: Problem, options: Options, clock: Clock, x0: Vector | None) -> None:
        self.options, self.clock = options, clock
        self.method: Method
        if options.method == "gao-jin":
            analysis, self.method = prepare_paper(to_form(problem), clock)
            self.prepared = Prepared(analysis)
        else:
            self.prepared = prepare(to_form(problem), clock)
            self.method = Boxes if suits_boxes(self.prepared.model) else Hull
        self.model, share = self.prepared.model, self.prepared.tolerance_share
        self.incumbent = Incumbent(self.model, share * options.atol, share * options.rtol)
        for x in self.prepared.analysis.points:
            self.incumbent.suggest(x)
        if x0 is not None:
            self.incumbent.suggest(self.prepared.from_user(x0))
        self.pool_limit = min(options.pool_limit, NO_LIMIT)
        self.search = Search(self.incumbent, clock, self.pool_limit)
        self.search.is_shared = options.threads > 1 or options.executor is not None
        self.search.add_root()
        self._relaxations: dict[int, Relaxation] = {}  # by thread
        self._mips_may_settle = self.model.has_integers and _is_one_term(self.model)

    def advance(self, node_limit: int | None) -> None:
        """Search until no node is open or `node_limit` more are done. Other limits raise `Halt`."""
        search = self.search
        search.node_limit = (
            NO_LIMIT if node_limit is None else min(search.nodes + node_limit, NO_LIMIT)
        )
        in_threads = self.options.threads > 1 and self.options.executor is None
        if search.nodes == 0 and (self._mips_may_settle or not in_threads):
            self._work(0, until_open=1)
        if self._mips_may_settle and self._has_work():
            from sumratios._run.dinkelbach import settle_by_mips

            settle_by_mips(self.model, self.incumbent, search, self.clock)
            self._mips_may_settle = not self._has_work()
        if not self._has_work():
            return
        if self.options.executor is not None:
            from sumratios._run.remote import Coordinator

            Coordinator(self, self.options.executor).run()
        elif in_threads:
            self._own_relaxation()  # before the helpers start, since only one may take the warm LP
            work_in_threads(self._work, self.options.threads, self.clock)
        else:
            self._work(0)

    def fan_out(self, count: int) -> None:
        """Make nodes for `count` workers, as far as that needs no LP."""
        self.search.fan_out(self._own_relaxation(), count)

    def _own_relaxation(self) -> Relaxation:
        if 0 not in self._relaxations:
            self._relaxations[0] = self._new_relaxation()
        return self._relaxations[0]

    def _has_work(self) -> bool:
        return self.search.open_nodes > 0 and self.search.nodes < self.search.node_limit

    def _work(self, thread: int, until_open: int = 0) -> None:
        # An exception other than Halt may strike in mid-edit, so the relaxation is then dropped.
        relaxation = self._relaxations.pop(thread, None) or self._new_relaxation()
        try:
            self.search.work(relaxation, until_open)
        except Halt:
            self._relaxations[thread] = relaxation
            raise
        self._relaxations[thread] = relaxation

    def _new_relaxation(self) -> Relaxation:
        probe, self.prepared.analysis.probe = self.prepared.analysis.probe, None
        if probe is not None and self.method is Hull:
            return Hull(self.model, self.incumbent, self.clock, probe.region)
        return self.method(self.model, self.incumbent, self.clock)


def _is_one_term(model: Model) -> bool:
    """Whether the objective is linear, or one ratio with a denominator that stays positive."""
    low, high = model.interval(model.linear_row)
    return model.p == 0 or (model.p == 1 and low == high and model.get_ranges(0)[0] > 0)

"""One problem's analysis and methods. They share the best point, and the bound is their best."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from sumratios._analysis.analysis import Analysis
from sumratios._analysis.form import Form
from sumratios._analysis.prepared import Prepared, close_ranges, prepare
from sumratios._analysis.signs import orient_denominators
from sumratios._analysis.verdicts import Decided
from sumratios._core.clock import Clock, GiveWay, Halt, Refuted, seat
from sumratios._core.methods.blocks.method import PartDecides
from sumratios._core.methods.blocks.solver import Reply
from sumratios._core.model.model import Model
from sumratios._core.region.probe import LPFailure
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.relaxation import Relaxation
from sumratios._core.search.search import Search, Tally
from sumratios._options import Options
from sumratios._parallel.pieces import Answer, Request
from sumratios._parallel.task import Setup
from sumratios._result import Status
from sumratios._schedule.entrant import Entrant
from sumratios._schedule.methods import DEFAULT, METHODS, RANGES, SIGNS, Context, Method
from sumratios._schedule.shares import Lead, by_urgency, choose_leader
from sumratios._schedule.turns import Turns
from sumratios._types import Vector

NO_LIMIT = 2**62
_ROUNDING = 1e-9  # of the objective's magnitude: no other method would close a smaller gap
_FAR = 1e4  # of a scaled variable


class Engine:
    def __init__(
        self,
        form: Form,
        options: Options,
        clock: Clock,
        x0: Vector | None,
        may_resume: bool = False,
        methods: Sequence[Method] | None = None,
    ) -> None:
        self.options, self.clock, self._x0, self._may_resume = options, clock, x0, may_resume
        if options.method == "gao-jin":  # the paper's method takes the ratios as they are
            model = Model(form, clock, False)
            self.prepared = Prepared(Analysis(model, clock, options.tolerance))
        else:
            self.prepared = prepare(form, clock, options.tolerance)
        self.tally = Tally(min(options.pool_limit, NO_LIMIT))
        self.announce: Callable[[str], None] | None = None  # is told each method that starts
        self.is_done = False  # no search can narrow the gap further
        self.turns: Turns | None = None
        self._waiting = list(enumerate(methods or METHODS[options.method]))
        self._credited = math.inf  # a point below this is news
        self._lead: Lead | None = None
        self._active: list[Entrant] = []
        self._searched: list[Entrant] = []  # active or not
        self._refusal: Exception | None = None  # of the analysis, which the tree may not need
        self._admit()

    @property
    def model(self) -> Model:
        return self.prepared.model

    @property
    def incumbent(self) -> Incumbent:
        return self.prepared.analysis.incumbent

    @property
    def bound(self) -> float:
        analysis = self.prepared.analysis
        incumbent = analysis.incumbent
        bound = incumbent.floor
        for entrant in self._searched:
            if entrant.trusts_mips:  # HiGHS's word stands until a point beats it
                blur = max(incumbent.tolerance(), _ROUNDING * incumbent.magnitude)
                entrant.is_refuted |= entrant.bound > incumbent.value + blur
            bound = max(bound, entrant.bound)
        if (witness := analysis.model.witness) is not None:
            witness.check_bound(bound, f"the method {self.bound_holder!r}")
        return min(bound, incumbent.value)

    @property
    def retractions(self) -> int:
        """How many methods' bounds have been withdrawn."""
        return sum(entrant.is_refuted for entrant in self._searched)

    @property
    def bound_holder(self) -> str:
        best = max(self._searched, key=lambda entrant: entrant.bound, default=None)
        return best.method.name if best and best.bound >= self.incumbent.floor else "analysis"

    @property
    def phase(self) -> str:
        """The step or the method that is at work."""
        running = self.turns.running() if self.turns else []
        return next((entrant.method.name for entrant in (*running, *self._active)), "done")

    @property
    def open_nodes(self) -> int:
        return sum(e.search.open_nodes + e.search.lent_nodes for e in self._active if e.search)

    def advance(self, node_limit: int | None) -> None:
        """Search until the gap is closed or `node_limit` more nodes are done, or raise `Halt`."""
        tally, threads = self.tally, 1 if self.options.executor else self.options.threads
        tally.node_limit = (
            NO_LIMIT if node_limit is None else min(tally.nodes + node_limit, NO_LIMIT)
        )
        for entrant in self._active:
            entrant.is_blocked = False
        try:
            while self.turns is None and len(self._active) == 1:  # alone, it needs no turns
                entrant = self._active[0]
                if entrant.is_blocked:
                    return
                if (threads > 1 and entrant.method.shares_tree) or (
                    entrant.asks_mips and self._may_resume
                ):
                    break
                self.work(entrant)
            if self._active:
                self.turns = self.turns or Turns(self.clock, threads, self._may_resume)
                for entrant in self.turns.lost_entrants():
                    entrant.is_refuted = True
                    self._retire(entrant)
                try:
                    self.turns.run(self)
                finally:
                    self.clock.stopped = False
        finally:
            if not self._active:
                self.close()
        if self.is_done and self._refusal is not None and not self._gap_is_closed():
            raise self._refusal
        if self.is_done and (self.prepared.has_ranges or self.model.has_integers):
            self._look_further_out()

    def _look_further_out(self) -> None:
        """Slopes are lost in rounding there, so a point may close the gap or refute a bound."""
        x = self.incumbent.point if self.prepared.may_have_limits else None
        if x is None or (self._gap_is_closed() and abs(x).max() < _FAR):
            return
        from sumratios._analysis.attainment import approach_limit

        approach_limit(self.model, self.incumbent, self.clock)
        for entrant in self._searched:
            blur = _ROUNDING * self.incumbent.magnitude
            entrant.is_refuted |= entrant.bound > self.incumbent.value + blur

    def close(self) -> None:
        if self.turns is not None:
            self.turns.close()
            self.clock.stopped = False

    def queue(self) -> list[Entrant]:
        if self.bound >= self.incumbent.cutoff():
            self._finish()
        for entrant in [entrant for entrant in self._active if entrant.is_refuted]:
            self._retire(entrant)
        if self.incumbent.value < self._credited:
            self._credited = self.incumbent.cutoff()
            for entrant in self._active:
                if entrant.method.name == self.incumbent.finder:
                    entrant.work_to_point = entrant.work
        entrants = self._active.copy() if self.tally.nodes < self.tally.node_limit else []
        if len(entrants) <= 1:
            return entrants
        self._lead = self._lead or choose_leader(self.model, {e.method.name for e in entrants})
        return by_urgency(entrants, self._lead)

    def work(self, entrant: Entrant) -> None:
        method = entrant.method
        seat.method = method.name if method.prepare else "analysis"
        try:
            if method.name == SIGNS:
                orient_denominators(self.prepared.analysis)
            elif method.name == RANGES:
                self._close_ranges()
            elif self._search(entrant):
                entrant.is_blocked = True
                return
        except GiveWay as cause:
            entrant.is_refuted |= isinstance(cause, Refuted)
        except Decided:
            if self.model.witness is not None:
                self.model.witness.check_bound(math.inf, f"the verdict of {method.name!r}")
            raise
        except LPFailure as failure:
            if method.name == SIGNS:
                raise
            self._refusal = failure
        self.model.check_witness(f"the step {method.name!r}")
        self._retire(entrant)

    def _close_ranges(self) -> None:
        self._suggest_start()
        try:
            self.prepared = close_ranges(self.prepared.analysis)
        except ValueError as refusal:
            if not self.model.has_finite_integers:  # or else the tree will end, with or without
                raise
            self._refusal = refusal

    def _retire(self, entrant: Entrant) -> None:
        if entrant not in self._active:
            return
        self._active.remove(entrant)
        if entrant.search is not None:
            entrant.search.fold()
            entrant.relaxations.clear()
        if entrant.method.name == RANGES and not self.prepared.has_ranges:
            self._waiting.clear()
        if entrant.method.name != SIGNS and self._gap_is_closed():
            self._finish()
        else:
            self._admit()

    def _finish(self) -> None:
        self._active, self._waiting, self.is_done = [], [], True

    def _admit(self) -> None:
        """Start the methods that no longer wait for another, if they can take the model."""
        unended, waiting, model = {e.method.name for e in self._active}, [], self.model
        has_squares = model.has_squares
        for entry in self._waiting:
            rank, method = entry
            if unended and not unended.isdisjoint(method.after):
                waiting.append(entry)
            elif (method.takes_squares or not has_squares) and method.takes(model):
                self._active.append(Entrant(method, rank, model.has_integers))
            else:
                continue
            unended.add(method.name)
        self._waiting, self.is_done, self._lead = waiting, not self._active, None

    def _gap_is_closed(self) -> bool:
        incumbent, bound = self.incumbent, self.bound
        if incumbent.value == math.inf:
            return bound == math.inf
        if bound >= incumbent.cutoff():
            return True
        return not incumbent.is_exact and bound >= incumbent.value - _ROUNDING * incumbent.magnitude

    def _suggest_start(self) -> None:
        if self._x0 is not None:
            self.incumbent.suggest(self.prepared.from_user(self._x0))

    def _search(self, entrant: Entrant) -> bool:
        """Whether nodes are still open."""
        search, options = entrant.search or self._plant(entrant), self.options
        # An exception other than Halt may strike in mid-edit, so the relaxation is then dropped.
        relaxation = entrant.relaxations.pop() if entrant.relaxations else self._build(entrant)
        try:
            if options.executor is None or not search.is_shared:
                search.work(relaxation)
            else:
                self._search_remotely(entrant, search, relaxation)
        except Halt:
            entrant.relaxations.append(relaxation)
            raise
        except PartDecides as verdict:
            raise Decided(Status(verdict.status), verdict.message) from None
        entrant.relaxations.append(relaxation)
        if not search.open_nodes and len(self._active) == 1:
            self.prepared.analysis.warm_region = relaxation.spare_region()
        return search.open_nodes > 0

    def _plant(self, entrant: Entrant) -> Search:
        method, options = entrant.method, self.options
        assert method.prepare is not None
        if self.announce is not None:
            self.announce(method.name)
        entrant.factory = method.prepare(Context(self.prepared.analysis, options, search_piece))
        self._suggest_start()
        search = Search(self.incumbent, self.clock, self.tally)
        search.is_shared = method.shares_tree and (options.threads > 1 or bool(options.executor))
        search.plant()
        entrant.search = search
        self._searched.append(entrant)
        return search

    def _build(self, entrant: Entrant) -> Relaxation:
        analysis = self.prepared.analysis
        region, analysis.warm_region = analysis.warm_region, None
        assert entrant.factory is not None
        relaxation = entrant.factory(self.model, self.incumbent, self.clock, region)
        analysis.warm_region, relaxation.declined_region = relaxation.declined_region, None
        return relaxation

    def _search_remotely(self, entrant: Entrant, search: Search, relaxation: Relaxation) -> None:
        from sumratios._parallel.remote import Coordinator

        assert entrant.factory is not None and self.options.executor is not None
        if not search.has_begun:
            search.work(relaxation, 1)
        if search.open_nodes and self.tally.nodes < self.tally.node_limit:
            tolerance, pool_limit = self.prepared.analysis.tolerance, self.options.pool_limit
            setup = Setup(self.model, entrant.factory, tolerance, min(pool_limit, NO_LIMIT))
            Coordinator(self.options.executor, search, relaxation, setup).run()


def search_piece(form: Form, request: Request, clock: Clock) -> Answer:
    """Solve one block of a larger problem."""
    options = Options(atol=request.atol, rtol=request.rtol)
    start = partial(Engine, form, options, clock, request.start, methods=DEFAULT)
    return _advance_piece(start, clock, request.nodes, clock.remaining())


def _advance_piece(start: Callable[[], Engine], clock: Clock, nodes: int, seconds: float) -> Answer:
    clock.start(seconds)
    clock.lp_solves, outer_method = 0, seat.method
    try:
        engine = start()
        engine.advance(nodes)
    except Decided as decided:
        if decided.status is Status.infeasible:
            return Answer(Reply.FINISHED, math.inf)
        is_unbounded = decided.status is Status.unbounded
        return Answer(Reply.UNBOUNDED if is_unbounded else Reply.REFUSED, -math.inf)
    except (ValueError, LPFailure):
        return Answer(Reply.REFUSED, -math.inf)
    finally:
        seat.method = outer_method
    bound, is_finished = engine.bound, engine.is_done
    x, attained = next(engine.prepared.best_points(is_finished), (None, True))
    reply = Reply.FINISHED if is_finished else Reply.UNFINISHED
    resume = None if is_finished else partial(_advance_piece, lambda: engine, clock)
    return Answer(reply, bound, x, not attained, clock.lp_solves, resume)

"""One problem's analysis and search, advanced by whichever means the options ask for."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from operator import attrgetter

from sumratios._analysis.analysis import Analysis
from sumratios._analysis.form import Form
from sumratios._analysis.prepared import Prepared, close_ranges, prepare
from sumratios._analysis.signs import orient_denominators
from sumratios._analysis.verdicts import Decided
from sumratios._core.clock import Clock, Halt, TrialOver
from sumratios._core.methods.blocks.nested import Request
from sumratios._core.model.model import Model
from sumratios._core.region.probe import LPFailure
from sumratios._core.search.incumbent import Incumbent
from sumratios._core.search.relaxation import Relaxation
from sumratios._core.search.search import Search
from sumratios._options import Options
from sumratios._result import Status
from sumratios._run.choice import CHOICES, Choice, Context, Needs
from sumratios._run.pieces import Answer
from sumratios._run.task import Method, Setup
from sumratios._run.threads import work_in_threads
from sumratios._types import Vector

Announce = Callable[[str], None]  # is told the name of each method that starts

NO_LIMIT = 2**62
_NEEDS = attrgetter("needs")
_ROUNDING = 1e-9  # of the objective's magnitude: no other method would close a smaller gap


class Engine:
    def __init__(self, form: Form, options: Options, clock: Clock, x0: Vector | None) -> None:
        self.options, self.clock, self._x0 = options, clock, x0
        if options.method == "gao-jin":  # the paper's method takes the ratios as they are
            model = Model(form, clock, False)
            self.prepared = Prepared(Analysis(model, clock, options.tolerance))
        else:
            self.prepared = prepare(form, clock, options.tolerance)
        self.pool_limit = min(options.pool_limit, NO_LIMIT)
        self.search = Search(self.incumbent, clock, self.pool_limit)
        self._choices = list(CHOICES[options.method])  # the first is in use, or next in turn
        self._method: Method | None = None
        self._relaxations: dict[int, Relaxation] = {}  # by thread
        self.is_done = False  # no search can narrow the gap further
        self._first_node = 0  # of the method in use

    @property
    def model(self) -> Model:
        return self.prepared.model

    @property
    def incumbent(self) -> Incumbent:
        return self.prepared.analysis.incumbent

    def advance(self, node_limit: int | None, announce: Announce = lambda _: None) -> None:
        """Search until no node is open or `node_limit` more are done. Other limits raise `Halt`."""
        search = self.search
        search.node_limit = (
            NO_LIMIT if node_limit is None else min(search.nodes + node_limit, NO_LIMIT)
        )
        while self._method is not None or self._choose(announce):
            assert self._method is not None
            try:
                self._run(self._choices[0], self._method)
                if search.open_nodes:
                    return
                if self._gap_is_closed():
                    break
            except TrialOver:
                pass
            self.clock.allowance, self._method = math.inf, None
            search.fold()
            self._relaxations.clear()
            del self._choices[0]
        self.is_done = True

    def _choose(self, announce: Announce) -> bool:
        """Start the next method that suits the problem. False if there is none."""
        while self._choices:
            choice = self._choices[0]
            # The analysis costs LPs, which a later method that needs less of it may yet spare.
            is_due = choice.needs == min(map(_NEEDS, self._choices))
            if is_due or choice.suits(self.model):
                if not self._analyse(choice.needs):
                    self._choices.clear()
                elif choice.suits(self.model):
                    self._start(choice)
                    announce(choice.name)
                    return True
            del self._choices[:1]
        return False

    def _analyse(self, needs: Needs) -> bool:
        """False if that alone closes the gap."""
        analysis = self.prepared.analysis
        if needs >= Needs.SIGNS and analysis.doubtful != []:
            orient_denominators(analysis)
        if needs < Needs.RANGES or self.prepared.has_ranges:
            return True
        self._suggest_start()
        self.prepared = close_ranges(analysis)
        return self.prepared.has_ranges

    def _start(self, choice: Choice) -> None:
        self._method = choice.method(Context(self.prepared.analysis, self.options, search_piece))
        self._suggest_start()
        self.search.start(self.incumbent)
        self._first_node = self.search.nodes
        self.clock.allowance = self.clock.work + choice.trial(self.model)

    def _suggest_start(self) -> None:
        if self._x0 is not None:
            self.incumbent.suggest(self.prepared.from_user(self._x0))

    def _gap_is_closed(self) -> bool:
        incumbent, bound = self.incumbent, self.search.bound
        if incumbent.value == math.inf:
            return bound == math.inf
        incumbent.slack = 0
        return bound >= min(incumbent.cutoff(), incumbent.value - _ROUNDING * incumbent.magnitude)

    def _run(self, choice: Choice, method: Method) -> None:
        options, search = self.options, self.search
        is_shared = choice.shares_tree and self.clock.allowance == math.inf
        search.is_shared = is_shared and (options.threads > 1 or options.executor is not None)

        def work(thread: int) -> None:
            self._work(method, thread)

        if not search.is_shared:
            work(0)
        elif options.executor is None:
            self._own_relaxation(method)  # before the helpers start: only one may take the warm LP
            work_in_threads(work, options.threads, self.clock)
        else:
            from sumratios._run.remote import Coordinator

            if search.nodes == self._first_node:
                self._work(method, 0, until_open=1)
            if search.open_nodes and search.nodes < search.node_limit:
                setup = Setup(self.model, method, self.prepared.analysis.tolerance, self.pool_limit)
                relaxation = self._own_relaxation(method)
                Coordinator(options.executor, search, relaxation, setup).run()

    def _own_relaxation(self, method: Method) -> Relaxation:
        if 0 not in self._relaxations:
            self._relaxations[0] = self._new_relaxation(method)
        return self._relaxations[0]

    def _work(self, method: Method, thread: int, until_open: int = 0) -> None:
        # An exception other than Halt may strike in mid-edit, so the relaxation is then dropped.
        relaxation = self._relaxations.pop(thread, None) or self._new_relaxation(method)
        try:
            self.search.work(relaxation, until_open)
        except Halt:
            self._relaxations[thread] = relaxation
            raise
        self._relaxations[thread] = relaxation
        if thread == 0:
            self.prepared.analysis.warm_region = relaxation.spare_region()

    def _new_relaxation(self, method: Method) -> Relaxation:
        analysis = self.prepared.analysis
        region, analysis.warm_region = analysis.warm_region, None
        return method(self.model, self.incumbent, self.clock, region)


def search_piece(form: Form, request: Request, clock: Clock) -> Answer:
    """Solve one block of a larger problem."""
    options = Options(atol=request.atol, rtol=request.rtol)
    start = partial(Engine, form, options, clock, request.start)
    return _advance_piece(start, clock, request.nodes, clock.remaining())


def _advance_piece(start: Callable[[], Engine], clock: Clock, nodes: int, seconds: float) -> Answer:
    clock.start(seconds)
    clock.lp_solves = 0
    try:
        engine = start()
        engine.advance(nodes)
    except Decided as decided:
        bound = math.inf if decided.status is Status.infeasible else -math.inf
        return Answer(bound, None, verdict=decided.status)
    except (ValueError, LPFailure):
        return Answer(-math.inf, None, verdict=Status.numerical)
    bound, is_finished = engine.search.bound, not engine.search.open_nodes
    x, attained = next(engine.prepared.best_points(is_finished), (None, True))
    verdict = Status.infeasible if bound == math.inf else None
    resume = None if is_finished else partial(_advance_piece, lambda: engine, clock)
    return Answer(bound, x, not attained, is_finished, clock.lp_solves, verdict, resume)

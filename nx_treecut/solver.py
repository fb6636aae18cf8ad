"""The list of methods, and a solve by all of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from nx_treecut.bounds.assignment.method import Assignment
from nx_treecut.bounds.blocks.method import Blocks
from nx_treecut.bounds.boundaries.method import Boundaries
from nx_treecut.bounds.counting.method import Counting
from nx_treecut.bounds.cycles.method import Cycles
from nx_treecut.bounds.flows.method import Flows
from nx_treecut.bounds.packing.method import Packing
from nx_treecut.bounds.semidefinite.method import Semidefinite
from nx_treecut.bounds.tables.method import Tables
from nx_treecut.dp.goals import BestCut, Goal
from nx_treecut.heuristics.annealing.method import Annealing
from nx_treecut.heuristics.moves.method import Moves
from nx_treecut.heuristics.moves.passes import FiducciaMattheyses
from nx_treecut.heuristics.multilevel.method import Multilevel
from nx_treecut.heuristics.piercing.method import Piercing
from nx_treecut.heuristics.resplitting.method import Resplitting
from nx_treecut.runtime.limits import Limits
from nx_treecut.runtime.monitor import Monitor
from nx_treecut.search.findings import Findings
from nx_treecut.search.local_search import LocalSearch
from nx_treecut.search.log import SolveLog
from nx_treecut.search.method import Method, Solve
from nx_treecut.search.question import Question
from nx_treecut.search.scheduler import Scheduler

# A tie goes to the earlier method. Heuristics lead the list, since every
# prover is quicker with a good incumbent.
METHODS: tuple[type[Method], ...] = (
    Moves,
    Multilevel,
    Annealing,
    Piercing,
    Resplitting,
    Counting,
    Packing,
    Tables,
    Blocks,
    Flows,
    Cycles,
    Semidefinite,
    Boundaries,
    Assignment,
)

_allowed: ContextVar[tuple[type[Method], ...]] = ContextVar("methods", default=METHODS)


@contextmanager
def only(*names: str) -> Iterator[None]:
    """Let just these methods run, as tests and benchmarks need."""
    if unknown := set(names) - {method.name for method in METHODS}:
        known = ", ".join(method.name for method in METHODS)
        raise ValueError(f"{min(unknown)!r} is no method; the methods are {known}")
    token = _allowed.set(tuple(method for method in METHODS if method.name in names))
    try:
        yield
    finally:
        _allowed.reset(token)


def new_solve(question: Question, goal: Goal, limits: Limits, monitor: Monitor) -> Solve:
    methods = _allowed.get()
    findings = Findings(goal, monitor, trace=isinstance(goal, BestCut))
    local_search = FiducciaMattheyses if Moves in methods else LocalSearch
    return Solve(question, findings, limits, methods, local_search)


def prove(solve: Solve) -> list[Method]:
    """Afterwards the findings hold the optimum, or nothing if no cut is allowed.

    Returns the methods that applied. Raises OverBudgetError if no proof is in reach.
    """
    log = SolveLog(solve.findings.monitor)
    with Scheduler(solve) as scheduler:
        try:
            while scheduler.finisher is None:
                method = scheduler.step()
                log.note(method, is_proven=scheduler.finisher is not None)
        finally:
            log.finish(scheduler.methods)
    return scheduler.methods

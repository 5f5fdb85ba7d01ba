"""The library as a guest in someone else's process."""

import gc
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import assert_optimum, run_python, solve

import sumratios
from benchmarks.families import paper_example


def test_silent_by_default(capfd, branching):
    sumratios.solve(branching)
    solve([3, 5, 4], 0, [1, 2, 1], 1, A_eq=[[2, 3, 7]], b_eq=[31], integrality=1)
    assert capfd.readouterr() == ("", "")


def test_import_and_a_plain_solve_load_nothing_heavy():
    done = run_python("-c", """if True:
        import sys, sumratios
        sumratios.solve(sumratios.Problem([1, 2], 1, [2, 1], 1, bounds=(0, 1)))
        sumratios.solve(sumratios.Problem([[1, 2], [3, 1]], [1, 2], [[2, 1], [1, 4]], [1, 1]))
        print(*{"scipy", "matplotlib", "rich", "cvxpy", "concurrent"} & set(sys.modules))
    """)  # fmt: skip
    assert (done.stdout.strip(), done.stderr) == ("", "")


def test_solves_in_several_threads_at_once(branching, branching_optimum):
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(sumratios.solve, [branching] * 3):
            assert_optimum(result, branching_optimum)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_after_fork_and_spawn(start, branching, branching_optimum):
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        assert_optimum(
            pool.submit(sumratios.solve, branching, threads=2).result(), branching_optimum
        )


@pytest.mark.parametrize(
    "order", ["ours(); theirs(); ours(); theirs()", "theirs(); ours(); theirs()"]
)
def test_the_user_s_own_highs_models_keep_working(order):
    done = run_python("-c", f"""if True:
        import highspy, sumratios
        def ours():
            problem = sumratios.Problem([3, 5, 4], 0, [1, 2, 1], 1, A_eq=[[2, 3, 7]], b_eq=[31],
                                        integrality=1)
            assert sumratios.solve(problem, threads=2).success
        def theirs():
            model = highspy.Highs()
            model.silent()
            model.setOptionValue("threads", 3)
            model.maximize(model.addVariable(0, 7))
            assert model.getObjectiveValue() == 7
        {order}
    """)  # fmt: skip
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="needs /proc")
def test_no_memory_growth_over_ten_thousand_solves():
    def pages_after(problems):
        for problem in problems:
            sumratios.solve(problem, node_limit=2)
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1])

    one_ratio = sumratios.Problem([1, 2], 1, [2, 1], 1, bounds=(0, 1))
    kinds = [sumratios.Problem(**paper_example(k)) for k in (1, 2)] + [one_ratio] * 3
    before = pages_after(kinds * 40)
    assert pages_after(kinds * 2000) - before < 250  # a megabyte


HARD_MIP = """
import sys, threading, time, numpy as np, scipy.sparse as sp, sumratios
rng, n = np.random.default_rng(0), 2000
rows = sp.random(n // 2, n, density=12 / n, random_state=1, format="csr")
problem = sumratios.Problem(
    rng.uniform(1, 2, n), 0, rng.uniform(1, 2, n), n / 10, A_ub=rows, b_ub=np.full(n // 2, 0.9),
    bounds=(0, 1), integrality=1, sense="max")
"""


def test_a_thread_that_cannot_start_is_an_error():
    done = run_python("-c", f"{HARD_MIP}threading.stack_size(2**46); sumratios.solve(problem)")
    assert "RuntimeError: can't start new thread" in done.stderr


def test_a_script_may_end_while_highs_is_still_at_work():
    ending = """
is_left = lambda: threading.active_count() > 1
for wait in (0.4, 0.3, 0.5, 0.2, 0.7):  # until the stop falls into HiGHS's root LP
    end = time.process_time() + wait
    sumratios.solve(problem, time_limit=2, callback=lambda _: time.process_time() > end)
    if is_left():
        break
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(2)
sys.kept = Slow()
"""
    done = run_python("-c", HARD_MIP + ending)
    assert (done.returncode, done.stderr) == (0, "")

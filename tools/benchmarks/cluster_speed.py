"""When a cluster pays: two worker processes on loopback against this process's two threads."""

from distributed import LocalCluster

from optim.search.loop import Search
from optim.search.oracle import Oracle
from optim.study import make_problem
from sim.common.workers import open_workers
from sim.scenario.loading import load
from tools.benchmarks.harness import markdown

BUDGETS = {"compiled": 1000, "simpy": 24}


def run() -> dict[str, str]:
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        places = [(1, None), (2, None), (None, cluster.scheduler_address)]
        rows = [[engine, *(_pace(engine, *place) for place in places)] for engine in BUDGETS]
    return {"cluster": markdown(["Engine", "One thread", "Two threads", "Two Dask workers"], rows)}


def _pace(engine: str, threads: int | None, address: str | None) -> str:
    problem = make_problem(Oracle(load("suzhou-off-peak"), engine))
    with open_workers(threads, address) as workers:
        problem.settings = problem.settings.model_copy(update={"evaluations": 4})
        problem.solve(Search(1, workers))  # delivers the scenario and draws the passengers
        problem.settings = problem.settings.model_copy(update={"evaluations": BUDGETS[engine]})
        search = Search(0, workers)
        return f"{problem.solve(search).evaluations / search.seconds:,.1f}"

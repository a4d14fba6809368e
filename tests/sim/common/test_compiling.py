"""The cache of compiled code, on a toy package; and the kernels as plain Python."""

import os
import pickle
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
import pytest

from optim.search.oracle import Oracle
from optim.study import make_problem
from sim import simulate
from sim.common import compiling
from sim.engines.compiled import kernel
from sim.routing import lookup
from tests.support import crossing

ROOT = Path(compiling.__file__).parents[2]
TOY = {
    "base": "BASE = 1\n",
    "constants": "from toy.base import BASE\nSTEP = 10 * BASE\n",
    "plain": "class Plain: ...\n",
    "callee": "from sim.common.compiling import inlined\n"
    "@inlined\ndef scaled(x):\n    return 2 * x\n",
    "caller": "from sim.common.compiling import compiled\n"
    "from toy.callee import scaled\n"
    "from toy.constants import (\n    STEP,\n)\n"
    "from toy.plain import Plain\n"
    "@compiled\ndef answer(x):\n    return scaled(x) + STEP\n",
}


def forget_toy():
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
        compiling._folders.pop(name, None)
    compiling._source.cache_clear()


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Writes the toy with some files replaced, and imports its function as a new process would."""
    (tmp_path / "toy").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))

    def imported(**files):
        forget_toy()
        for name, text in (TOY | files).items():
            (tmp_path / "toy" / f"{name}.py").write_text(text)
        return __import__("toy.caller").caller.answer

    yield imported
    forget_toy()


def test_a_change_to_a_callee_or_a_constant_never_runs_stale_code(toy):
    assert toy()(1) == 12
    assert toy(callee=TOY["callee"].replace("2 *", "3 *"))(1) == 13
    assert toy(base="BASE = 2\n")(1) == 22


def test_a_change_elsewhere_keeps_the_cache(toy, tmp_path):
    toy()(1)
    again = toy(plain="class Plain:\n    edited = True\n")
    assert again(1) == 12
    assert again.stats.cache_hits
    assert list((tmp_path / "cache/railweave").rglob("*.nbc"))
    assert str(tmp_path / "cache") == numba.config.CACHE_DIR


def test_the_kernels_depend_on_their_tables_but_not_on_the_railway():
    engine, router = compiling.sources(kernel.__name__), compiling.sources(lookup.__name__)
    assert {"sim.engines.compiled.memory", "sim.engines.compiled.primitives"} <= set(engine)
    assert {"sim.routing.paths", "sim.routing.follow", "sim.common.clock"} <= set(router)
    assert not [name for name in engine + router if name.startswith(("sim.rail", "sim.scen"))]


def test_without_a_folder_to_write_to_it_tries_the_next_and_then_does_without(toy, tmp_path):
    (tmp_path / "cache").touch()  # a file in the way stops even the superuser
    assert Path(toy().stats.cache_path).is_relative_to(tmp_path / "home")
    (tmp_path / "home").rename(tmp_path / "moved")
    (tmp_path / "home").touch()
    answer = toy()
    assert answer(1) == 12
    assert answer.stats.cache_path is None


def test_only_folders_long_unused_are_deleted(toy, tmp_path):
    own = Path(toy().stats.cache_path).parent
    old, recent, foreign = (own.with_name(name) for name in ("a" * 20, "b" * 20, "notes"))
    for folder, days in ((own, 40), (old, 40), (recent, 20), (foreign, 40)):
        folder.mkdir(exist_ok=True)
        os.utime(folder, (time.time() - days * 24 * 3600,) * 2)
    toy()
    toy(base="BASE = 2\n")
    assert [folder.exists() for folder in (own, old, recent, foreign)] == [True, False, True, True]


def test_it_says_once_that_it_is_compiling_and_nothing_when_loading(toy, capsys, monkeypatch):
    for notices in (1, 0):
        monkeypatch.setattr(compiling._notice, "given", False)
        answer = toy()
        answer(1), answer(1.5)
        assert capsys.readouterr().err.count("This happens once") == notices


def figures(folder):
    """Of a run with full trains, changes and long waits, and of a search's repair and scoring."""

    tables = {"routing": {"long_wait": 200}}
    scenario = crossing(Path(folder), riders=150, capacity=12, tables=tables, mode="peak")
    result, problem = simulate(scenario), make_problem(Oracle(scenario))
    assert result.totals.stranded.sum() and result.totals.transfer_wait.sum()
    genes = problem.repair_all(problem.upper * [[1], [0]] + problem.lower * [[0], [1]])
    arrays = (*result.trace, *result.totals, genes, problem.evaluate(genes))
    return [np.asarray(array).tolist() for array in arrays]


def test_the_kernels_give_the_same_as_plain_python(tmp_path):
    script = (
        "import pickle, sys; from tests.sim.common.test_compiling import figures; "
        "sys.stdout.buffer.write(pickle.dumps(figures(sys.argv[1])))"
    )
    plain = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", script, tmp_path / "plain"],
        cwd=ROOT,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        stdout=subprocess.PIPE,
        check=True,
    )
    assert pickle.loads(plain.stdout) == figures(tmp_path / "compiled")

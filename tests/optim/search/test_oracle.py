import pytest

from optim.search.oracle import EnginesDisagreeError, Oracle
from sim.engines.compiled.engine import CompiledEngine
from tests.support import line, scenario


def test_a_difference_between_the_engines_is_an_error(tmp_path, monkeypatch):
    study = scenario(tmp_path, [("07:01", "A", "B")], lines={"L": line("AB")})
    oracle = Oracle(study)
    assert oracle.confirm(study.timetable).engine == "simpy"
    totals = CompiledEngine.totals
    monkeypatch.setattr(CompiledEngine, "totals", lambda *a: totals(*a)._replace(all_wait=1))
    with pytest.raises(EnginesDisagreeError, match="all_wait"):
        oracle.confirm(study.timetable)

"""A stopped study leaves nothing running on this machine."""

import pytest

import airopt
from airopt.experiments.jobs import Job
from airopt.experiments.pool import Pool, pack
from tests.experiments.toys import assert_all_end, stalled_study, write_methods


@pytest.mark.parametrize(("stop", "limit"), [("SIGINT", None), ("SIGINT", 600), ("SIGKILL", None)])
def test_a_stopped_study_takes_its_runs_and_their_solvers_with_it(tmp_path, stop, limit):
    words = ["--workers", 1, *(["--time-limit", limit] if limit else [])]
    assert_all_end(stalled_study(tmp_path, stop, *words))


def test_a_closed_pool_starts_no_run(tmp_path):
    mine = f"{write_methods(tmp_path, 'too_late')}:dawdle"
    pool = Pool(1)
    pool.close()
    reply = pool.ask(pack(Job(airopt.read("five-flights"), mine, params={"diary": str(tmp_path)})))
    assert reply.record == {"error": "the study was stopped"} and not (tmp_path / "seed-0").exists()

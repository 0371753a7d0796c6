import functools
import subprocess

import highspy
import pulp
import pyomo.environ as pyo
import pytest

import airopt
from airopt.engine.model_files import write_program
from airopt.engine.program import Program
from airopt.instances.writing import write_plan
from airopt.solving.custom import RESTRICTED, build_model
from airopt.solving.loading import generate
from airopt.solving.registry import NAMES, problem_named
from tests.support import cli


@functools.cache
def smallest(problem):
    """A tiny instance, and the best in its first objective by HiGHS."""
    instance = airopt.read("five-flights") if problem == "recovery" else generate(problem, 4, seed=1)
    (best,) = airopt.solve(instance, "paper-model", points=1, isolate=False).plans
    assert best.proven
    return instance, best


def optimum_by_highs(file):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def optimum_by_cbc(file):
    solution = file.with_suffix(".sol")
    subprocess.run(
        [pulp.PULP_CBC_CMD.pulp_cbc_path, file, "solve", "solution", solution], capture_output=True, check=True
    )
    status, *_, value = solution.read_text().splitlines()[0].split()
    assert status == "Optimal"
    return float(value)


def test_an_added_constraint_binds_and_the_result_says_what_its_proof_covers():
    model = build_model("five-flights")
    model.pyomo.keep_crew = pyo.Constraint(expr=model.pyomo.S["F4"] == 0)
    result = model.solve()
    assert (result.status, result.notes, result.plans[0].objectives) == ("optimal", (RESTRICTED,), {"cost": 2580})
    assert airopt.check(model.instance, result.plans[0]).legal


def test_a_model_robbed_of_a_rule_yields_no_illegal_plan():
    model = build_model("five-flights")
    for family in (model.pyomo.ground_time, model.pyomo.not_early):
        family.deactivate()
    result = model.solve()
    assert result.status != "optimal"
    assert all(airopt.check(model.instance, plan).legal for plan in result.plans)


@pytest.mark.parametrize("problem", NAMES)
def test_highs_and_cbc_agree(problem):
    instance, best = smallest(problem)
    result = airopt.solve(instance, "paper-model", points=1, solver="cbc", isolate=False)
    assert (result.status, result.plans[0].objectives) == ("optimal", pytest.approx(best.objectives))


@pytest.mark.parametrize("name", ["five-flights", "guangzhou", "shenzhen-4", "small-roster"])
def test_highs_and_cbc_agree_on_a_bundled_example(name):
    highs, cbc = (airopt.solve(name, "exact", points=1, solver=solver, isolate=False) for solver in ("highs", "cbc"))
    assert (highs.status, cbc.status) == ("optimal", "optimal")
    assert cbc.plans[0].objectives == pytest.approx(highs.plans[0].objectives)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("problem", NAMES)
def test_an_exported_model_has_the_same_optimum(problem, suffix, tmp_path):
    (instance, best) = smallest(problem)
    file = tmp_path / f"model.{suffix}"
    build_model(instance).write(file)
    optimum = pytest.approx(best.objectives[problem_named(problem).objectives[0].name], abs=1e-4)
    assert (optimum_by_highs(file), optimum_by_cbc(file)) == (optimum, optimum)


def test_a_file_takes_another_objective_and_a_limit(tmp_path):
    instance, _ = smallest("rostering")
    front = [plan.objectives for plan in airopt.solve(instance, "paper-model", isolate=False).plans]
    assert len(front) > 1
    model = build_model(instance)
    model.write(tmp_path / "free.lp", objective="satisfaction")
    model.write(tmp_path / "held.lp", require=f"satisfaction>={front[-1]['satisfaction'] - 1e-6}")
    assert optimum_by_highs(tmp_path / "free.lp") == pytest.approx(-front[-1]["satisfaction"])
    assert optimum_by_highs(tmp_path / "held.lp") == pytest.approx(front[-1]["workload_deviation"])


def test_a_file_does_not_pretend_to_hold_a_standard_deviation(tmp_path):
    with pytest.raises(airopt.InputError, match="duty_spread is not linear"):
        build_model(smallest("closure")[0]).write(tmp_path / "model.lp", require="duty_spread<=15")


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_any_names_a_two_sided_row_and_integrality_survive(suffix, tmp_path):
    program = Program()
    file = tmp_path / f"model.{suffix}"
    names = ["x['A 1']", "x[A-1]", "x[深圳]", "x[厦门]", "", "e1", "inflow", "end", "9", "y" * 300, "y" * 301]
    variables = [program.variable(-k, name=name) for k, name in enumerate(names)]
    program.row(dict.fromkeys(variables, 2.0), 1, 7, name="free")
    program.objectives[0].constant = 100
    write_program(program, program.objectives[0], file)
    assert optimum_by_highs(file) == optimum_by_cbc(file) == 100 - 10 - 9 - 8


def test_the_command_writes_readable_names_and_never_overwrites(tmp_path):
    file = tmp_path / "model.lp"
    assert cli("export", "five-flights", "--out", file).returncode == 0
    assert "ground_time(crew,C2,1,F3,F4)" in file.read_text()
    again = cli("export", "five-flights", "--out", file)
    assert (again.returncode, "exists already" in again.stderr) == (2, True)


def test_the_commands_write_a_generated_day_and_a_plan_as_workbooks(tmp_path):
    day = generate("recovery", 12, 3, closures=1)
    best = airopt.solve(day, "baseline").plans[0].plan
    write_plan(day, best, tmp_path / "plan")
    for command in (
        "generate recovery --flights 12 --seed 3 --param closures=1 --out day",
        "export day --out day.xlsx",
        "export day --plan plan --out plan.xlsx",
    ):
        assert cli(*command.split(), cwd=tmp_path).returncode == 0
    copy = airopt.read(tmp_path / "day.xlsx")
    assert (copy.flights, copy.disruptions, copy.notes) == (day.flights, day.disruptions, day.notes)
    assert airopt.read_plan(copy, tmp_path / "plan.xlsx") == best

from collections import Counter
from itertools import combinations
from math import log10
from typing import Annotated

import pytest
from pydantic import Field

import airopt
from airopt.experiments.tuning import Tuning, design, levels_around_defaults, signal_to_noise
from airopt.solving.methods import Method
from tests.experiments.toys import command, rows, write_methods


@pytest.mark.parametrize(("name", "factors", "levels"), [("L9", 4, 3), ("L25", 6, 5)])
def test_each_pair_of_levels_meets_once(name, factors, levels):
    array, trials = design({f"p{k}": range(levels) for k in range(factors)})
    assert array == name
    for a, b in combinations(trials[0], 2):
        assert list(Counter((trial[a], trial[b]) for trial in trials).values()) == [1] * levels**2


@pytest.mark.parametrize("levels", [{}, {"a": [1]}, {"a": range(6)}, {name: [1, 2] for name in "abcdefg"}])
def test_levels_that_fit_no_array_are_refused(levels):
    with pytest.raises(airopt.InputError, match="levels"):
        design(levels)


def test_the_ratio_is_taguchis_and_prefers_the_steady():
    assert signal_to_noise([1, 0.5]) == pytest.approx(-10 * log10((1 + 4) / 2))
    assert signal_to_noise([0.8, 0.8]) > signal_to_noise([1, 0.6]) > signal_to_noise([1, 0])


def test_levels_around_defaults_keep_to_the_allowed_range():
    def method(day, run, *, size: int = 10, rate: Annotated[float, Field(le=1)] = 0.8, on: bool = True, held: int = 4):
        pass

    levels = levels_around_defaults(Method("recovery", "mine", method), {"held": 2})
    assert levels == {"size": [5, 10, 15], "rate": [0.4, 0.8]}


def test_tune_prints_the_flags_of_the_best_levels(tmp_path):
    mine = f"{write_methods(tmp_path, 'tuned')}:dawdle"
    levels = ["--levels", "least=40,0,80", "--levels", "idle=7,8,9", "--param", "generations=1"]
    done = command("tune", "five-flights", "--method", mine, *levels, "--seeds", 2, "--workers", 1, "--out", tmp_path)
    assert done.stdout.splitlines()[-1] == "--param generations=1 --param least=0 --param idle=7"
    assert len(rows(tmp_path / "trials.csv")) == 9
    assert (tmp_path / "effects.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_parameter_that_matters_is_told_from_noise():
    levels = {"matters": (1, 2, 3), "idle": (1, 2, 3), "pair": (1, 2)}
    array, trials = design(levels)
    qualities = [[trial["matters"] / (4 + seed) for seed in range(10)] for trial in trials]
    tuning = Tuning("toy", array, levels, trials, qualities, [])
    assert tuning.p_value("matters") < 0.001
    assert tuning.p_value("idle") == tuning.p_value("pair") == 1

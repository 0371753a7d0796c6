import airopt
from airopt.experiments.contest import contests
from airopt.experiments.jobs import grid
from airopt.experiments.runner import Runner

with Runner("study", workers=1) as runner:
    outcomes = runner.run(grid(airopt.read("five-flights"), ["paper-model", "baseline"]))
(contest,) = contests(outcomes)
assert (contest.against, contest.target) == ("optimum", 960)
assert contest.scores("baseline", "gap") == [(2580 - 960) / 2580]

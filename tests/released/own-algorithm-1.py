import airopt


@airopt.register("recovery", "climb")
def climb(instance, run, *, generations: int | None = None, children: int = 20, rate: float = 0.2):
    problem, random = airopt.pymoo_problem(instance), run.generator()
    parent, best = random.uniform(problem.xl, problem.xu), (float("inf"), float("inf"))
    for _ in run.iterations(generations, default=50):
        genes = random.uniform(problem.xl, problem.xu, (children, problem.n_var))
        genes += (parent - genes) * (random.random(genes.shape) > rate)
        costs, faults = problem.evaluate(genes)
        run.evaluations += children
        score, k = min(((faults[k, 0], costs[k, 0]), k) for k in range(children))
        if score <= best:
            parent, best = genes[k], score
            run.offer(problem.decode(parent))


if __name__ == "__main__":
    result = airopt.solve("five-flights", "climb", params={"generations": 30})
    assert result.plans[0].objectives["cost"] == 960

"""The optimisation efficiency of Yang and Hu 2019: how plans compare with doing nothing."""

import math
from collections.abc import Mapping

from airopt.solving.result import Result


def ratio_to(original: Mapping[str, float], final: Mapping[str, float]) -> float:
    """Equation (14): the mean, over the objectives, of the final value over the original one. Less is better.

    An objective that was 0 counts as 1 while it stays 0, and makes the ratio infinite if it does not.
    """
    ratios = []
    for name, value in original.items():
        if value:
            ratios.append(final[name] / value)
        else:
            ratios.append(math.inf if final[name] else 1.0)
    return sum(ratios) / len(ratios)


def optimisation_efficiency(result: Result) -> float | None:
    """The best (14) among the plans of a `passengers` result, against its naturally delayed plan.

    None for other problems, and where there is no plan, no legal baseline or no finite ratio.
    """
    if result.problem != "passengers" or result.baseline is None:
        return None
    best = min((ratio_to(result.baseline.objectives, plan.objectives) for plan in result.plans), default=math.inf)
    return best if best < math.inf else None

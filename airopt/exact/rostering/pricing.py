"""The Lagrangian subproblem of each pilot, compiled: the schedule of least cost at given duals.

A pilot's *offers* are the seats that they may choose, in the order in which their pairings end. A schedule is a path
over the nodes 0 to n: offer `i` is an arc from node `tails[i]` to node `i + 1`, and each node leads to the next at no
cost. A schedule costs `fairness * |load - target|` less its gains, and its load may not pass a limit.

A line of some *slope* that lies below the V-shaped load cost leaves a shortest path in an acyclic graph, which is a
lower bound. Kelley's cutting-plane method (1960) finds the best slope. A depth-first branch and bound with iterative
deepening then closes the gap. If it runs out of steps, it reports the last level that it searched in full, which is
still a lower bound.
"""

from typing import NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Array

_TOLERANCE = 1e-10
"""Costs within this share of each other count as equal. It is taken off each bound."""
_INFINITE_SLOPE = 1e30
"""At this slope the shortest path has no flight minutes, so it is within any limit."""
_MAX_CUTS = 12
"""Every slope gives a valid bound, so the search for the best may end early."""
_FIRST_LEVEL_DIVISOR = 32
"""The first level lies this fraction of the gap above the path bound, since the optimum is mostly near the bound."""

# These functions allocate nothing, so reference counting is turned off. It would touch each array at every call.
_kernel = njit(cache=True, nogil=True, _nrt=False)


class Offers(NamedTuple):
    """The offers of all pilots, pilot by pilot."""

    firsts: Array  # [pilots + 1]: pilot `m` has the offers from `firsts[m]` up to `firsts[m + 1]`
    tails: Array  # [offers]: how many of the same pilot's offers can precede this one
    minutes: Array  # [offers]
    reward: Array  # [offers]: the weighted score
    columns: Array  # [offers]: the column of `CliqueRows.matrix`
    column_starts: Array  # [columns + 1]: where each column starts in `column_rows`
    column_rows: Array  # [nonzeros]: the rows of each column


class Graph(NamedTuple):
    """One pilot's arcs. Each array has the shape [most offers + 1], and its first `size` entries are in use."""

    size: int
    tails: Array
    minutes: Array
    gain: Array


class LoadCost(NamedTuple):
    """A load costs `fairness * |load - target|`, and may not pass `limit`."""

    fairness: float
    target: float
    limit: float


class Workspace(NamedTuple):
    """Arrays that are reused from pilot to pilot, each of the shape [most offers + 1]."""

    best: Array  # the arcs of the best schedule so far
    stack: Array  # the search's current path, as positions in `promising`
    promising: Array  # the arcs that lie on some path below the current level
    forward: Array  # by node: the shortest path from node 0
    backward: Array  # by node: the shortest path to the last node
    backward_overloaded: Array  # the same at the slope `fairness`, which is tight for loads above the target


@_kernel
def _backward_pass(graph: Graph, slope: float, backward: Array) -> None:
    """Fill `backward` [nodes] with the shortest path from each node to the last."""
    for i in range(graph.size + 1):
        backward[i] = 0.0
    for i in range(graph.size - 1, -1, -1):
        tail = graph.tails[i]
        backward[i] = min(backward[i], backward[i + 1])
        backward[tail] = min(backward[tail], slope * graph.minutes[i] - graph.gain[i] + backward[i + 1])


@_kernel
def _shortest_path(graph: Graph, slope: float, forward: Array) -> tuple[float, float]:
    """Fill `forward` [nodes] with the shortest paths from node 0, and return the whole path's load and gain."""
    forward[0] = 0.0
    for i in range(graph.size):
        forward[i + 1] = min(forward[i], forward[graph.tails[i]] + slope * graph.minutes[i] - graph.gain[i])
    load = 0.0
    gain = 0.0
    node = graph.size
    while node:
        if forward[node] < forward[node - 1]:
            load += graph.minutes[node - 1]
            gain += graph.gain[node - 1]
            node = graph.tails[node - 1]
        else:
            node -= 1
    return load, gain


@_kernel
def _trace_path(graph: Graph, forward: Array, arcs: Array) -> int:
    """Write into `arcs` [offers] the shortest path that `forward` [nodes] describes, and return its length."""
    length = 0
    node = graph.size
    while node:
        if forward[node] < forward[node - 1]:
            arcs[length] = node - 1
            length += 1
            node = graph.tails[node - 1]
        else:
            node -= 1
    return length


@_kernel
def _best_slope(graph: Graph, cost: LoadCost, forward: Array) -> tuple[float, float]:
    """The slope whose path bound is highest, and a slope whose shortest path is a good legal schedule.

    A light path and a heavy one bracket the wanted load, and the next slope is the one at which they tie.
    `forward` [nodes] is overwritten.
    """
    fairness, target, limit = cost
    light, light_gain = _shortest_path(graph, fairness, forward)
    if target <= light <= limit:
        return fairness, fairness
    if light > limit:
        heavy = light
        heavy_gain = light_gain
        light = 0.0
        light_gain = 0.0
        wanted = limit
        legal_slope = _INFINITE_SLOPE
    else:
        heavy, heavy_gain = _shortest_path(graph, -fairness, forward)
        if heavy <= target:
            return -fairness, -fairness
        wanted = target
        legal_slope = fairness
    slope = 0.0
    best_cost = fairness * abs(light - target) - light_gain
    for _ in range(_MAX_CUTS):
        slope = max(-fairness, (heavy_gain - light_gain) / (heavy - light))
        load, gain = _shortest_path(graph, slope, forward)
        path_cost = fairness * abs(load - target) - gain
        if load <= limit and path_cost < best_cost:
            best_cost = path_cost
            legal_slope = slope
        if not light < load < heavy:
            break
        if load > wanted:
            heavy = load
            heavy_gain = gain
        else:
            light = load
            light_gain = gain
    return slope, legal_slope


@_kernel
def _promising_arcs(graph: Graph, work: Workspace, slope: float, offset: float, level: float) -> int:
    """List in `work.promising` the arcs on some path whose bound is below the level, and return their number."""
    size = 0
    for i in range(graph.size):
        bound = offset + work.forward[graph.tails[i]] + slope * graph.minutes[i] - graph.gain[i] + work.backward[i + 1]
        work.promising[size] = i
        size += bound < level  # A branch here would be hard for the processor to predict.
    return size


@_kernel
def _best_schedule(graph: Graph, cost: LoadCost, max_steps: int, work: Workspace) -> tuple[float, float, int]:
    """A lower bound on one pilot's cost, its slope, and the length of the best schedule, which is in `work.best`.

    The bound is the least cost itself unless the steps run out. The records give the shapes.
    """
    fairness, target, limit = cost
    slope, legal_slope = _best_slope(graph, cost, work.forward)
    load, gain = _shortest_path(graph, legal_slope, work.forward)
    best_cost = fairness * abs(load - target) - gain
    length = _trace_path(graph, work.forward, work.best)

    # The line `offset + slope * load` touches the load cost at the target or, if it is steeper, at the limit.
    offset = -slope * target if slope <= fairness else fairness * (limit - target) - slope * limit
    _shortest_path(graph, slope, work.forward)
    lower_bound = offset + work.forward[graph.size]
    tolerance = _TOLERANCE * (1.0 + abs(best_cost))
    if best_cost > lower_bound + tolerance:
        _backward_pass(graph, slope, work.backward)
        _backward_pass(graph, fairness, work.backward_overloaded)

    # Each pass searches all schedules that cost less than a level, and the level rises by ever larger increments.
    increment = max(tolerance, (best_cost - lower_bound) / _FIRST_LEVEL_DIVISOR)
    steps_left = max_steps
    while best_cost > lower_bound + tolerance and steps_left:
        level = min(best_cost, lower_bound + increment)
        increment *= 2
        size = _promising_arcs(graph, work, slope, offset, level)
        depth = 0
        node = 0
        position = 0
        load = 0.0
        gain = 0.0
        while steps_left and (position < size or depth):
            steps_left -= 1
            if position < size:  # Try to extend the path by this arc.
                arc = work.promising[position]
                new_load = load + graph.minutes[arc]
                new_gain = gain + graph.gain[arc]
                at_slope = offset + slope * new_load + work.backward[arc + 1]
                overloaded = fairness * (new_load - target) + work.backward_overloaded[arc + 1]
                if graph.tails[arc] >= node and new_load <= limit and max(at_slope, overloaded) - new_gain < level:
                    work.stack[depth] = position
                    depth += 1
                    node = arc + 1
                    load = new_load
                    gain = new_gain
                    if fairness * abs(load - target) - gain < best_cost:
                        best_cost = fairness * abs(load - target) - gain
                        level = min(level, best_cost - tolerance / 2)
                        length = depth
                        for k in range(depth):
                            work.best[k] = work.promising[work.stack[k]]
            else:  # Backtrack.
                depth -= 1
                position = work.stack[depth]
                node = work.promising[work.stack[depth - 1]] + 1 if depth else 0
                load -= graph.minutes[work.promising[position]]
                gain -= graph.gain[work.promising[position]]
            position += 1
        if steps_left:
            lower_bound = level
    return min(lower_bound, best_cost) - tolerance, slope, length


@njit(cache=True, nogil=True)
def choose_schedules(
    offers: Offers,
    minutes_left: Array,
    mean: float,
    fairness: float,
    duals: Array,
    penalty: float,
    max_steps: int,
    taken: Array,
    usage: Array,
) -> tuple[Array, Array]:
    """Let each pilot in turn give up their schedule and take the best. Return the bounds and the slopes, [pilots].

    `minutes_left` is [pilots] and `duals` is [rows]. `taken` [offers] marks the chosen offers and `usage` [rows] counts
    them by row; both are updated. A row costs `penalty` more for each other pilot who uses it.
    """
    firsts, all_tails, all_minutes, reward, columns, column_starts, column_rows = offers
    pilots = len(minutes_left)
    size = 1
    for pilot in range(pilots):
        size = max(size, firsts[pilot + 1] - firsts[pilot] + 1)
    ints = np.zeros((6, size), np.int64)
    floats = np.zeros((5, size))
    work = Workspace(ints[0], ints[1], ints[2], floats[0], floats[1], floats[2])
    offer_of_arc = ints[3]
    tails = ints[4]
    arcs_among_first = ints[5]
    minutes = floats[3]
    gains = floats[4]
    bounds = np.zeros(pilots)
    slopes = np.zeros(pilots)
    for pilot in range(pilots):
        for offer in range(firsts[pilot], firsts[pilot + 1]):
            if taken[offer]:
                taken[offer] = False
                for j in range(column_starts[columns[offer]], column_starts[columns[offer] + 1]):
                    usage[column_rows[j]] -= 1
        count = 0
        for offer in range(firsts[pilot], firsts[pilot + 1]):
            gain = reward[offer] + penalty / 2
            for j in range(column_starts[columns[offer]], column_starts[columns[offer] + 1]):
                gain += duals[column_rows[j]] - penalty * usage[column_rows[j]]
            offer_of_arc[count] = offer
            gains[count] = gain
            minutes[count] = all_minutes[offer]
            tails[count] = arcs_among_first[all_tails[offer]]
            # Keep the arc only if it can lower a schedule's cost. Adding the test's result avoids a branch.
            count += gain + fairness * all_minutes[offer] > 0
            arcs_among_first[offer - firsts[pilot] + 1] = count
        limit = max(0.0, minutes_left[pilot])
        cost = LoadCost(fairness, min(mean, limit), limit)
        bound, slope, length = _best_schedule(Graph(count, tails, minutes, gains), cost, max_steps, work)
        bounds[pilot] = bound + fairness * (mean - cost.target)
        slopes[pilot] = slope
        for k in range(length):
            offer = offer_of_arc[work.best[k]]
            taken[offer] = True
            for j in range(column_starts[columns[offer]], column_starts[columns[offer] + 1]):
                usage[column_rows[j]] += 1
    return bounds, slopes

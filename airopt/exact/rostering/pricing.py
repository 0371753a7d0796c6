"""Each pilot's best schedule at given seat prices, compiled.

A schedule is a path over the nodes 0 to n: offer `i` is an arc from `before[i]` to `i + 1`, and each node leads to
the next for nothing. It costs `fairness * |load - mean|` less its gains, within the pilot's room. Putting a line of
some slope under that kink leaves a shortest path, whose lengths bound a depth-first search for the true optimum.
"""

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Array

_TIE = 1e-10
_STEEP = 1e30
"""At this slope a path takes no minutes."""


@njit(cache=True, nogil=True)
def _paths_to_end(count: int, before: Array, minutes: Array, gain: Array, slope: float, rest: Array) -> None:
    for i in range(count + 1):
        rest[i] = 0.0
    for i in range(count - 1, -1, -1):
        rest[i] = min(rest[i], rest[i + 1])
        rest[before[i]] = min(rest[before[i]], slope * minutes[i] - gain[i] + rest[i + 1])


@njit(cache=True, nogil=True)
def _best_path(
    count: int, before: Array, minutes: Array, gain: Array, slope: float, head: Array
) -> tuple[float, float]:
    """Fill `head` with the path lengths from node 0, and return the best path's load and gain."""
    head[0] = 0.0
    for i in range(count):
        head[i + 1] = min(head[i], head[before[i]] + slope * minutes[i] - gain[i])
    load, gained, node = 0.0, 0.0, count
    while node:
        if head[node] < head[node - 1]:
            load, gained, node = load + minutes[node - 1], gained + gain[node - 1], before[node - 1]
        else:
            node -= 1
    return load, gained


@njit(cache=True, nogil=True)
def _tightest_slope(
    count: int, before: Array, minutes: Array, gain: Array, fairness: float, aim: float, room: float, head: Array
) -> tuple[float, float]:
    """The slope whose path bound is highest, by cutting planes; and a slope whose best path is a good schedule."""
    light, light_gain = _best_path(count, before, minutes, gain, fairness, head)
    if aim <= light <= room:
        return fairness, fairness
    if light > room:
        heavy, heavy_gain, light, light_gain, goal, good = light, light_gain, 0.0, 0.0, room, _STEEP
    else:
        heavy, heavy_gain = _best_path(count, before, minutes, gain, -fairness, head)
        goal, good = aim, fairness
        if heavy <= aim:
            return -fairness, -fairness
    slope, least = 0.0, fairness * abs(light - aim) - light_gain
    for _ in range(12):
        slope = max(-fairness, (heavy_gain - light_gain) / (heavy - light))
        load, gained = _best_path(count, before, minutes, gain, slope, head)
        if load <= room and fairness * abs(load - aim) - gained < least:
            least, good = fairness * abs(load - aim) - gained, slope
        if not light < load < heavy:
            break
        if load > goal:
            heavy, heavy_gain = load, gained
        else:
            light, light_gain = load, gained
    return slope, good


@njit(cache=True, nogil=True)
def _best_schedule(
    count: int, before: Array, minutes: Array, gain: Array,
    fairness: float, aim: float, room: float, patience: int, whole: Array, real: Array,
) -> tuple[float, float, int]:  # fmt: skip
    """One pilot's least cost, slope and number of offers taken, which are left in `whole[0]`.

    The search looks ever further above the path bound. After `patience` steps, the level that it has cleared stands
    in for the least cost. `whole` and `real` are room to work in.
    """
    best, path, near, head, rest, rest_over = whole[0], whole[1], whole[2], real[0], real[1], real[2]
    slope, good = _tightest_slope(count, before, minutes, gain, fairness, aim, room, head)
    load, gained = _best_path(count, before, minutes, gain, good, head)
    least, length, node = fairness * abs(load - aim) - gained, 0, count
    while node:
        if head[node] < head[node - 1]:
            best[length], length, node = node - 1, length + 1, before[node - 1]
        else:
            node -= 1

    offset = -slope * aim if slope <= fairness else fairness * (room - aim) - slope * room
    _best_path(count, before, minutes, gain, slope, head)
    floor, noise = offset + head[count], _TIE * (1.0 + abs(least))
    if least > floor + noise:
        _paths_to_end(count, before, minutes, gain, slope, rest)
        _paths_to_end(count, before, minutes, gain, fairness, rest_over)
    reach = max(noise, (least - floor) / 32)
    while least > floor + noise and patience:
        level, size, reach = min(least, floor + reach), 0, 2 * reach
        for i in range(count):
            near[size] = i
            size += offset + head[before[i]] + slope * minutes[i] - gain[i] + rest[i + 1] < level
        depth, node, k, load, gained = 0, 0, 0, 0.0, 0.0
        while patience and (k < size or depth):
            patience -= 1
            if k < size:
                i = near[k]
                after, earned = load + minutes[i], gained + gain[i]
                under, over = offset + slope * after + rest[i + 1], fairness * (after - aim) + rest_over[i + 1]
                if before[i] >= node and after <= room and max(under, over) - earned < level:
                    path[depth], depth, node, load, gained = k, depth + 1, i + 1, after, earned
                    if fairness * abs(load - aim) - gained < least:
                        least, length = fairness * abs(load - aim) - gained, depth
                        level = min(level, least - noise / 2)
                        for j in range(depth):
                            best[j] = near[path[j]]
            else:
                depth -= 1
                k, node = path[depth], near[path[depth - 1]] + 1 if depth else 0
                load, gained = load - minutes[near[k]], gained - gain[near[k]]
            k += 1
        floor = level if patience else floor
    return min(floor, least) - noise, slope, length


@njit(cache=True, nogil=True)
def choose_schedules(
    firsts: Array, befores: Array, lengths: Array, worth: Array, columns: Array, starts: Array, rows: Array,
    room: Array, mean: float, fairness: float, duals: Array, friction: float, patience: int,
    taken: Array, usage: Array, floors: Array, slopes: Array,
) -> None:  # fmt: skip
    """Let each pilot in turn hand back the offers `taken`, and take the best. `usage` counts them by row.

    Pilot `m` has the offers from `firsts[m]` up to `firsts[m + 1]`, and `befores` counts within those. An offer's
    column lies in the `rows` from its `starts` on. A row that another pilot uses costs `friction` more.
    """
    size = 1
    for m in range(len(room)):
        size = max(size, firsts[m + 1] - firsts[m] + 1)
    whole, real = np.zeros((6, size), np.int64), np.zeros((5, size))
    offer, before, kept, minutes, gain = whole[3], whole[4], whole[5], real[3], real[4]
    for m in range(len(room)):
        for k in range(firsts[m], firsts[m + 1]):
            if taken[k]:
                taken[k] = False
                for j in range(starts[columns[k]], starts[columns[k] + 1]):
                    usage[rows[j]] -= 1
        count = 0
        for k in range(firsts[m], firsts[m + 1]):
            gained = worth[k] + friction / 2
            for j in range(starts[columns[k]], starts[columns[k] + 1]):
                gained += duals[rows[j]] - friction * usage[rows[j]]
            offer[count], gain[count], minutes[count], before[count] = k, gained, lengths[k], kept[befores[k]]
            count += gained + fairness * lengths[k] > 0  # Any other can be dropped from a schedule at no loss.
            kept[k - firsts[m] + 1] = count
        limit = max(0.0, room[m])
        aim = min(mean, limit)
        floor, slope, length = _best_schedule(count, before, minutes, gain, fairness, aim, limit, patience, whole, real)
        floors[m], slopes[m] = floor + fairness * (mean - aim), slope
        for i in range(length):
            k = offer[whole[0, i]]
            taken[k] = True
            for j in range(starts[columns[k]], starts[columns[k] + 1]):
                usage[rows[j]] += 1

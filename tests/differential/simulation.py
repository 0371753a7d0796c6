"""A simulated machine, on which a seed decides where a method and its solver are stopped.

Time passes only when the clock is read. A method's parts are threads that take turns at those readings, and HiGHS
gets limits on nodes, iterations and callbacks in place of seconds. So the stops do not depend on how busy the real
machine is. Threads that a method starts by itself, as rostering does, run freely against this clock.
"""

import math
import random
import threading
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import highspy

from airopt.engine.run import Run

_RUN_HIGHS = highspy.Highs.run


class Machine:
    """One run's clock, threads and solver limits. Each reading of the clock takes `tick` seconds on average."""

    def __init__(self, seed, tick, cut_share):
        self.random = random.Random(seed)
        self.tick = tick
        self.cut_share = cut_share
        self.now = 0.0
        self.errors = []
        self._turn = threading.Condition()
        self._threads = [threading.current_thread()]
        self._running = self._threads[0]
        self._locks_held = 0

    @contextmanager
    def installed(self):
        machine = self
        publish = Run.publish

        def publish_in_one_turn(run, event):
            machine._locks_held += 1
            try:
                publish(run, event)
            finally:
                machine._locks_held -= 1

        with ExitStack() as stack:
            stack.enter_context(patch("time.monotonic", self.read_clock))
            stack.enter_context(patch("time.sleep", self.sleep))
            stack.enter_context(patch.object(Run, "publish", publish_in_one_turn))
            stack.enter_context(patch.object(Run, "alongside", lambda run, part: machine.launch(run, part)))
            stack.enter_context(patch.object(highspy.Highs, "run", lambda highs: machine.run_highs(highs)))
            try:
                yield self
            finally:
                self.now += 1e9  # Past every deadline, so that the other parts end.
                while len(self._threads) > 1:
                    self._give_way()

    # The clock

    def read_clock(self):
        self.now += self.random.expovariate(1 / self.tick)
        if threading.current_thread() is self._running and not self._locks_held and self.random.random() < 0.2:
            self._give_way()
        return self.now

    def sleep(self, seconds):
        self.now += max(seconds, self.tick)
        if threading.current_thread() is self._running:
            self._give_way()

    # The method's parts

    def launch(self, run, part):
        def work():
            self._await_turn()
            try:
                part(run.instance, run)
            except Exception as error:
                self.errors.append(error)
            finally:
                with self._turn:
                    self._threads.remove(thread)
                    self._running = self._threads[0]
                    self._turn.notify_all()

        thread = threading.Thread(target=work, daemon=True)
        self._threads.append(thread)
        thread.start()
        return lambda: thread in self._threads

    def _give_way(self):
        if len(self._threads) > 1:
            with self._turn:
                self._running = self._threads[(self._threads.index(self._running) + 1) % len(self._threads)]
                self._turn.notify_all()
            self._await_turn()

    def _await_turn(self):
        with self._turn:
            self._turn.wait_for(lambda: self._running is threading.current_thread())

    # The solver

    def run_highs(self, highs):
        """Run HiGHS to its end, or stop it early in one of the ways in which a time limit could."""
        limits = {"time_limit": math.inf}
        polls_left = roots_left = math.inf
        if self.random.random() < self.cut_share:
            match self.random.randrange(6):
                case 0:
                    limits["time_limit"] = 0.0
                case 1:
                    limits["mip_max_nodes"] = self.random.randrange(3)
                case 2:
                    limits["mip_max_improving_sols"] = self.random.randrange(1, 3)
                case 3:
                    roots_left = self.random.randrange(3)
                case _:
                    polls_left = int(2 ** self.random.uniform(0, 6)) - 1
            if highspy.HighsVarType.kInteger not in highs.getLp().integrality_:
                limits["simplex_iteration_limit"] = limits["ipm_iteration_limit"] = self.random.randrange(12)

        def poll(event):
            nonlocal polls_left
            polls_left -= 1
            if polls_left < 0:
                event.interrupt()

        def set_up_root(event):
            """HiGHS calls this for a restricted MIP of its own too, where it does not poll."""
            nonlocal roots_left
            roots_left -= 1
            if roots_left < 0:
                highs.setOptionValue("time_limit", 0.0)

        before = {name: highs.getOptionValue(name)[1] for name in limits}
        for name, value in limits.items():
            highs.setOptionValue(name, value)
        highs.cbMipInterrupt.subscribe(poll)
        highs.cbMipUserSolution.subscribe(set_up_root)
        # HiGHS keeps some state for each process, so its solves must not interleave.
        self._locks_held += 1
        try:
            return _RUN_HIGHS(highs)
        finally:
            self._locks_held -= 1
            highs.cbMipInterrupt.unsubscribe(poll)
            highs.cbMipUserSolution.unsubscribe(set_up_root)
            for name, value in before.items():
                highs.setOptionValue(name, value)

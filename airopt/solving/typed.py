"""The types in which the public calls return instances and plans.

The problem of an instance is known only once it has been read. A type checker is therefore shown the tables of all
problems, so that `read(...).flights` and `read(...).pairings` both pass without a cast. At run time these names
are plain `Instance` and `Plan`, and an object has the tables of its own problem alone.
"""

from typing import TYPE_CHECKING, Any, ClassVar

from airopt.problems.base import Instance, Plan

if TYPE_CHECKING:
    from airopt.problems.flights.day import Day
    from airopt.problems.flights.tables import FlightPlan
    from airopt.problems.rostering.tables import Month, Roster

    class AnyInstance(Day, Month):
        """A day of flights, or a month of pairings."""

        plan_type: ClassVar[Any]
        rules: Any

    class AnyPlan(FlightPlan, Roster):
        """A plan for a day of flights, or a roster."""

else:
    AnyInstance = Instance
    AnyPlan = Plan

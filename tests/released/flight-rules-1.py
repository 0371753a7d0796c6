import airopt

assert [v.rule for v in airopt.check("five-flights").violations] == ["delay"]  # F3 cannot leave on time.

# By 10:00, F4 is past its departure time with no delay of its own, so it has left with its scheduled crew.
later = airopt.read("five-flights", {"rules.now": "10:00"})
legs = {leg.flight: leg for leg in airopt.solve(later, "baseline").plans[0].plan.flights}
assert (later.clock.write(legs["F4"].departure), legs["F4"].crew) == ("09:51", "C2")

from pathlib import Path

import airopt

day = airopt.read("five-flights")
airopt.write_result(day, airopt.solve(day, "baseline"), "out")
assert "2,580" in Path("out/report.html").read_text("utf-8")

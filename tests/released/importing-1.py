from pathlib import Path
from subprocess import run
from sys import executable

import airopt

Path("on-time.csv").write_text(  # Invented.
    "FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,DEP_DELAY\n"
    "2026-01-05,ZZ,1,N1,JFK,LAX,0605,0925,40\n"
    "2026-01-05,ZZ,2,N1,LAX,JFK,2230,0700,0\n"
)
run([executable, "-m", "airopt", "import", "bts", "on-time.csv", "--out", "day"], check=True)
day = airopt.read("day")
assert [flight.block for flight in day.flights] == [380, 330]
assert day.disruptions[0].minutes == 40

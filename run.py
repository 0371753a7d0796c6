"""Run a command in the project's locked environment, building that environment first if need be.

python run.py airopt solve five-flights
python run.py pytest
"""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
TOOLS = ROOT / ".tools"
PROGRAMS = TOOLS / ("Scripts" if os.name == "nt" else "bin")


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if not any(PROGRAMS.glob("uv*")):
        venv.create(TOOLS, with_pip=True)
        subprocess.run([PROGRAMS / "python", "-m", "pip", "install", "--quiet", "uv"], check=True)
    command = [str(PROGRAMS / "uv"), "run", "--frozen", "--project", str(ROOT), "--python", sys.executable]
    command += sys.argv[1:]
    environment = {"UV_SYSTEM_CERTS": "1", **os.environ}
    if os.name != "nt":  # uv takes this process's place, and passes each signal on to the command.
        os.execve(command[0], command, environment)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the command's to handle.
    return subprocess.call(command, env=environment)


if __name__ == "__main__":
    sys.exit(main())

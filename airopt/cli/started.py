"""When the command began. Its time limit counts from here, so this is imported before anything slow."""

import time

STARTED = time.monotonic()

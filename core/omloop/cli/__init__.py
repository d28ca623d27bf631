"""The `omloop` command. It imports the model and the solver late, so that `--help` answers at once."""

import os
import signal
import sys
import threading
import time

WORKER_THREAD = "omloop-worker"


def main() -> None:
    started = time.monotonic()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A console with a narrow code page must not fail on a stop's name.
            stream.reconfigure(errors="backslashreplace")
    try:
        from omloop.cli.app import run

        code = run(sys.argv[1:], started)
    except KeyboardInterrupt:
        code = 130
    if any(thread.name == WORKER_THREAD for thread in threading.enumerate()):
        # An orderly exit would wait for the thread pools of a search that is still inside compiled code.
        try:
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            os._exit(code)
    sys.exit(code)

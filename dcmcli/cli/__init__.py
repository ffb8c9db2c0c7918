"""The `dcm` command. This module imports next to nothing, so that Ctrl-C is handled from the start."""

import gc
import os
import signal
import sys

# Our matrices are tiny and our own threads fill the cores, so a BLAS thread pool would only slow the start.
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> None:
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGINT, interrupt)
        for name in _THREAD_VARIABLES:
            os.environ.setdefault(name, "1")
        gc.set_threshold(50_000)  # imports make many objects and no garbage
        from dcmcli.cli.group import dcm

        dcm(prog_name="dcm")
    except BaseException as error:
        # Ctrl-C can arrive as the ImportError of an extension module that was loading, or as click's exit code 1.
        if not interrupted or (isinstance(error, SystemExit) and error.code != 1):
            raise
        print("Interrupted.", file=sys.stderr)
        sys.exit(128 + signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback from Python's own shutdown
        gc.freeze()  # nor a last search for garbage

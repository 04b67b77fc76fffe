"""Starts the command line: `flowseq`, and `python -m flowseq`."""

import os
import sys


def main() -> None:
    import signal

    # There is nothing to lose yet, and a library that is being imported may turn KeyboardInterrupt into anything.
    usual_handler = signal.getsignal(signal.SIGINT)
    if usual_handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(128 + signal.SIGINT))
    from . import cli

    cli.main(usual_handler)


if __name__ == "__main__":
    if not sys.flags.safe_path:
        del sys.path[0]  # the current folder, where a user's random.py would stand in for Python's
    main()

"""The embedded cluster's worker, which its keeper starts with the arguments CONCURRENCY PARENT_PID."""

import gc
import os
import sys


def main() -> None:
    """Run a worker. A command waits for it to start and to exit, so both are kept quick."""
    gc.disable()  # the imports make many objects and no garbage
    from ...engine.errors import PrimemillError
    from ...tasks.address import parse_address
    from .supervisor import Supervisor

    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    try:
        Supervisor(parse_address(os.environ["PRIMEMILL_REDIS_URL"]), int(sys.argv[1]), int(sys.argv[2])).run()
    except PrimemillError as refusal:
        sys.exit(str(refusal))
    os._exit(0)  # its processes are gone and its log is written; the interpreter's teardown would add nothing


if __name__ == "__main__":
    main()

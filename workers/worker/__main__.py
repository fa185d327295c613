"""The embedded cluster's worker, as its keeper starts it: CONCURRENCY PARENT_PID. A command waits on both ends."""

import gc
import os
import sys


def main() -> None:
    gc.set_threshold(50_000)  # before the imports, which make many objects and no garbage
    from ...engine.errors import PrimemillError
    from ...tasks.address import parse_address
    from .supervisor import Supervisor

    try:
        Supervisor(parse_address(os.environ["PRIMEMILL_REDIS_URL"]), int(sys.argv[1]), int(sys.argv[2])).run()
    except PrimemillError as refusal:
        sys.exit(str(refusal))
    os._exit(0)  # its processes are gone and its log is written; the interpreter's teardown would add nothing


if __name__ == "__main__":
    main()

"""A script that solves an LP-format file with HiGHS, and writes the outcome as JSON.

HiGHS can overrun its time limit by far in the root node, so it gets a process that can be killed.
Nothing of ``brt`` is imported, which keeps the start short.
"""

import json
import os
import sys
import threading
import time

import highspy


def main(path: str, seconds: str) -> None:
    """Solve on one thread, quietly."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", float(seconds))
    highs.readModel(path)
    highs.run()
    outcome = {
        "status": highs.getModelStatus().name,
        "dual_value": highs.getInfo().mip_dual_bound,
        "values": dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=False)),
    }
    sys.stdout.write(f"\n{json.dumps(outcome)}\n")


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, args=[os.getppid()], daemon=True).start()
    main(*sys.argv[1:])

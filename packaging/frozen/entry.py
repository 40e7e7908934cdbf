"""Where the stand-alone program starts, and with it each of joblib's helper processes."""

import multiprocessing
import os
import re
import runpy
import sys

_LOKY = "joblib.externals.loky.backend"


def divert_joblib_helper(arguments: list[str]) -> None:
    """joblib starts them as if this program were Python. Nothing else may use -m or -c."""
    tracker = re.fullmatch(
        rf"from {_LOKY}.resource_tracker import main; main\((\d+), (\w+)\)", arguments[-1]
    )
    if tracker:
        from joblib.externals.loky.backend.resource_tracker import main

        main(int(tracker[1]), verbose=tracker[2] == "True")
    elif arguments[1:3] == ["-m", f"{_LOKY}.popen_loky_posix"]:
        sys.argv = arguments[2:]
        runpy.run_module(arguments[2], run_name="__main__")
    elif arguments[1:2] == ["--multiprocessing-fork"] and arguments[-1].isdigit():  # Windows
        from joblib.externals.loky.backend.popen_loky_win32 import main

        # The handle is valid only in the parent, whose pid loky leaves off a frozen command line.
        # A one-folder build has no launcher process in between, so that is our own parent.
        main(int(arguments[-1]), parent_pid=os.getppid())
    else:
        return
    sys.exit()


if __name__ == "__main__":
    divert_joblib_helper(sys.argv)
    multiprocessing.freeze_support()

    from premotor.app.cli import main

    sys.exit(main())

"""Starting Premotor again, from source or as a stand-alone program."""

import sys


def own_command(*arguments: str) -> list[str]:
    module = [] if getattr(sys, "frozen", False) else ["-P", "-m", "premotor.app"]
    return [sys.executable, *module, *arguments]

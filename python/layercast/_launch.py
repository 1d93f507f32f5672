"""The ``layercast`` command, from the package's compiled part.

A run on ``local`` starts this file once for each node. As a script it loads only that part, and so starts quickly.
"""

import importlib
import os
import signal
import sys

#: The interpreter's arguments that run this file without the site packages or the user's settings.
ARGUMENTS = ["-I", "-S", os.path.abspath(__file__)]


def main() -> None:
    """Does what the process's arguments say, and exits."""
    if __package__:
        # Importing the package has started threads, and `local` needs a process without any.
        os.execv(sys.executable, [sys.executable, *ARGUMENTS, *sys.argv[1:]])
    sys.path.append(os.path.dirname(__file__))
    core = importlib.import_module("_core")
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(core.command((sys.executable, ARGUMENTS), core.__file__, sys.argv[1:]))


if __name__ == "__main__":
    main()

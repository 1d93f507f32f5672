"""Shows how far long work has come, and passes its warnings on."""

import contextlib
import os
import sys
import warnings
from collections.abc import Callable, Iterator

from . import _core
from ._errors import ScenarioWarning

#: True for a bar, False for nothing, or a function that gets the share of the work that is done.
Progress = bool | Callable[[float], object]

#: Work that is quicker than this many seconds shows no bar.
_PATIENCE = 1.0
#: Where no one watches, the bar is drawn once in this many seconds.
_LOG_INTERVAL = 5.0


def warn(message: str) -> None:
    """Warns at the line that has called the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        level, frame = level + 1, frame.f_back
    warnings.warn(message.removeprefix("warning: "), ScenarioWarning, stacklevel=level)


def follower(show: Callable[[float], object] | None = None) -> _core.Follower:
    """One that shows no bar of its own."""

    def listen(share: float, messages: list[str]) -> None:
        for message in messages:
            warn(message)
        if show is not None:
            show(share)

    return _core.Follower(listen)


@contextlib.contextmanager
def following(name: str, progress: Progress) -> Iterator[_core.Follower]:
    """A follower for the work within the block."""
    if progress is not True:
        yield follower(progress or None)
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% {bar} {remaining} left"
    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    # A log keeps every drawing of the bar, so it gets few.
    patience, interval = (_PATIENCE, 0.1) if is_watched else (_LOG_INTERVAL, _LOG_INTERVAL)
    with tqdm(
        total=1.0, desc=name, delay=patience, mininterval=interval, leave=False, miniters=0, bar_format=layout
    ) as bar:
        yield follower(lambda share: bar.update(max(share - bar.n, 0.0)))

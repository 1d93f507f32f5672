"""Layercast, a testbed for layered video multicast.

>>> run = layercast.run("mine.yaml", seed=3, set={"links.dsl.rate": "1Mbit"})
>>> run.verdict, run.receivers, run.links
>>> layercast.sweep("mine.yaml", seeds=10, vary={"links.dsl.loss": ["1%", "5%"]}).runs

Importing the package also registers the Gymnasium environment ``layercast/Receiver-v0``.
"""

import gymnasium

from ._api import compare, load, run, sweep
from ._controls import Answer, Control, Start, Step, serve
from ._core import __version__
from ._errors import Error, RunError, ScenarioError, ScenarioWarning
from ._results import Comparison, Run, Sweep

__all__ = [
    "Answer",
    "Comparison",
    "Control",
    "Error",
    "Run",
    "RunError",
    "ScenarioError",
    "ScenarioWarning",
    "Start",
    "Step",
    "Sweep",
    "__version__",
    "compare",
    "load",
    "run",
    "serve",
    "sweep",
]

gymnasium.register("layercast/Receiver-v0", entry_point="layercast.gym:ReceiverEnv")

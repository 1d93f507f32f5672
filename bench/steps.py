"""How many steps a second a Python control makes on one core: in Gymnasium, as a class, and as a program."""

import os
import sys
import time
from collections.abc import Callable

import gymnasium
import layercast
import numpy as np

STEPS = 50_000
PROGRAM = """
import json, sys
for line in sys.stdin:
    if json.loads(line)["type"] == "step":
        print(json.dumps({"layers": 4}), flush=True)
"""
#: One receiver of 1 Mbit/s, with steps of 100 ms.
SCENARIO = {
    "duration": f"{STEPS // 10}s",
    "sampleInterval": "100s",
    "nodes": {"studio": {}, "core": {"router": "plain"}, "home": {}},
    "links": [{"between": [end, "core"], "rate": "10Mbit", "delay": "10ms"} for end in ("studio", "home")],
    "streams": [{"name": "video", "sender": "studio", "layers": ["250kbit"] * 4, "receivers": [{"nodes": ["home"]}]}],
}


def in_gymnasium() -> None:
    environment = gymnasium.make("layercast/Receiver-v0", scenario=SCENARIO)
    environment.reset(seed=1)
    for _ in range(STEPS):
        environment.step(np.int64(3))


def as_class() -> None:
    assert layercast.run(SCENARIO, controls={"home": lambda step: 4}, progress=False).verdict == "passed"


def as_program() -> None:
    entry = {"nodes": ["home"], "control": "program", "program": {"command": [sys.executable, "-c", PROGRAM]}}
    assert layercast.run(SCENARIO, set={"streams.0.receivers.0": entry}, progress=False).verdict == "passed"


def as_fixed() -> None:
    assert layercast.run(SCENARIO, progress=False).verdict == "passed"


def seconds_of(work: Callable[[], None]) -> float:
    """The median of five."""
    times = []
    for _ in range(5):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return sorted(times)[2]


os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
without_python = seconds_of(as_fixed)
for name, work in [("Gymnasium", in_gymnasium), ("in the process", as_class), ("over pipes", as_program)]:
    seconds = seconds_of(work)
    print(f"{name}\t{STEPS / seconds:.0f} steps/s\t{seconds / without_python:.1f} times the time of `fixed`")

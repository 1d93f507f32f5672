"""A linear policy that leaves, holds or adds a layer. Run as a program, it takes the weights that `train.py` saved."""

import json
import sys
from pathlib import Path

import layercast
import numpy as np
from layercast.gym import Observation, observe
from numpy.typing import NDArray

Weights = NDArray[np.float64]
#: Three moves, each scored by the five numbers of an observation and a constant.
SHAPE = (3, 6)
#: Loss and delay are small numbers, so they are scaled up to be of a size with the others.
SCALE = np.array([1, 10, 1, 10, 1])


def choose(weights: Weights, observation: Observation, layers: int, top: int) -> int:
    """The layers to take next."""
    scores = weights @ np.append(observation * SCALE, 1.0)
    return min(max(layers + int(scores.argmax()) - 1, 1), top)


class Policy(layercast.Control):
    """The same decisions, as a control."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights

    def start(self, start: layercast.Start) -> None:
        self.receiver = start

    def step(self, step: layercast.Step) -> int:
        return choose(self.weights, observe(step, self.receiver), step["layers"], len(self.receiver["layersBps"]))


if __name__ == "__main__":
    layercast.serve(Policy(np.array(json.loads(Path(sys.argv[1]).read_text()))))

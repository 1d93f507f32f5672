"""Trains `policy.py` by the cross-entropy method in virtual time, and then runs it as a program on real sockets."""

import json
import sys
from pathlib import Path

import gymnasium
import layercast
import numpy as np
from layercast.gym import Observation
from policy import SHAPE, Weights, choose

HERE = Path(__file__).parent
GENERATIONS = 15
CANDIDATES = 40
ELITE = 8
EPISODES = 3
LAYERS = 5
#: Both the training and the trial have a step twice a second, for 20 s, over a link whose rate stays.
SETTINGS = {"duration": "20s", "events": [], "streams.video.receivers.0.program.interval": "500ms"}

Environment = gymnasium.Env[Observation, np.int64]


def play(environment: Environment, weights: Weights, seed: int, kbps: int) -> float:
    """The reward of one episode over a link of this rate."""
    observation, info = environment.reset(seed=seed, options={"set": {"links.dsl.rate": f"{kbps}kbit"}})
    total, is_over = 0.0, False
    while not is_over:
        layers = choose(weights, observation, info["layers"], LAYERS)
        observation, reward, _, is_over, info = environment.step(np.int64(layers - 1))
        total += float(reward)
    return total


def train(environment: Environment) -> Weights:
    """Draws candidates round a mean, and moves the mean to the best of them."""
    random = np.random.default_rng(1)
    mean, spread = np.zeros(SHAPE), np.ones(SHAPE)
    for generation in range(GENERATIONS):
        # Each generation meets a slow, a middling and a fast link, so that no one level can be learnt by heart.
        rates = [int(random.integers(250 + 300 * third, 550 + 300 * third)) for third in range(EPISODES)]
        candidates = random.normal(mean, spread, (CANDIDATES, *SHAPE))
        rewards = np.array([sum(play(environment, one, generation, kbps) for kbps in rates) for one in candidates])
        best = candidates[rewards.argsort()[-ELITE:]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.05
        print(f"generation {generation + 1}: a mean reward of {rewards.mean() / EPISODES:.1f}")
    return mean


def main() -> None:
    environment = gymnasium.make("layercast/Receiver-v0", scenario=HERE / "mine.yaml", set=SETTINGS)
    (HERE / "policy.json").write_text(json.dumps(train(environment).tolist()))

    as_program = {
        **SETTINGS,
        "links.dsl.rate": "700kbit",
        "maxLateness": "100ms",
        "streams.video.receivers.0.program.command": [sys.executable, "policy.py", "policy.json"],
    }
    for backend in ("sim", "local"):
        run = layercast.run(HERE / "mine.yaml", backend=backend, set=as_program)
        viewer = run.receivers.iloc[0]
        print(f"{backend}: {run.verdict}, {viewer.throughputBps / 1000:.0f} of 700 kbit/s, {viewer.loss:.1%} lost")


if __name__ == "__main__":
    main()

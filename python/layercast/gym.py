"""The Gymnasium environment ``layercast/Receiver-v0``, in which an agent is one receiver's control."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from . import _core
from ._controls import Start, Step
from ._errors import RunError, ScenarioError
from ._progress import follower
from ._scenarios import IN_PROCESS, ScenarioLike, as_yaml, hand_over, open_scenario, seats_of, select

__all__ = ["ReceiverEnv", "default_reward", "observe"]

Observation = NDArray[np.float32]

#: In the default reward, a lost packet costs as much as this many received ones gain.
LOSS_PENALTY = 3.0
#: An observation's throughput and delay are cut off here.
_MOST_THROUGHPUT = 10.0
_MOST_DELAY = 10.0


def _top_rate(start: Start) -> int:
    """The bit/s of data at the highest level."""
    return start["layersBps"][-1] if start["simulcast"] else sum(start["layersBps"])


def observe(step: Step, start: Start) -> Observation:
    """What the agent sees of a step. A trained policy calls this too, when it runs as a program.

    The five numbers are the layers taken, as a share of all; the share of the packets lost; the throughput, as a share
    of all layers' rate; the delay in seconds; and 1 while a router suspends a layer.
    """
    numbers = (
        step["layers"] / len(start["layersBps"]),
        step["lost"] / max(step["received"] + step["lost"], 1),
        min(step["throughputBps"] / _top_rate(start), _MOST_THROUGHPUT),
        min(step["delaySeconds"], _MOST_DELAY),
        step["suspendedLayer"] is not None,
    )
    return np.array(numbers, dtype=np.float32)


def default_reward(step: Step, start: Start) -> float:
    """The data packets received, less three for each one lost, as a share of what all layers send in a step."""
    packets_of_all_layers = _top_rate(start) * start["intervalSeconds"] / (8 * start["packetBytes"])
    return (step["received"] - LOSS_PENALTY * step["lost"]) / packets_of_all_layers


class ReceiverEnv(gymnasium.Env[Observation, np.int64]):
    """Steps a scenario in virtual time, in this process. Action n takes n + 1 layers.

    An episode is the receiver's time in the run, and ends as truncated. ``info`` is the whole step.

    Args:
        scenario: The path of a file, or the same as a dict.
        receiver: ``STREAM/NODE``. Of several, such as the members of a counted node, the agent is the first, and the
            others keep their control. By default it is the scenario's first receiver.
        interval: The time of the run from one step to the next. By default it is the scenario's, or 100 ms.
        reward: A function of a step and the start, in place of :func:`default_reward`.
        set: Changes to the scenario, as with ``--set``. ``reset`` takes more as ``options={"set": ...}``.
    """

    metadata: dict[str, Any] = {"render_modes": []}

    def __init__(
        self,
        scenario: ScenarioLike,
        receiver: str | None = None,
        interval: str | None = None,
        reward: Callable[[Step, Start], float] = default_reward,
        set: Mapping[str, object] | None = None,
        render_mode: None = None,
    ) -> None:
        opened = open_scenario(scenario, None, set)
        seats = seats_of(opened)
        if not seats:
            opened.check()
            raise ScenarioError("error: the scenario has no receiver for the agent to be")
        seat = seats[0] if receiver is None else select(opened, seats, receiver)[0]
        timing = {} if interval is None else {"interval": interval}
        self._scenario = hand_over(opened, {seat: {"command": [IN_PROCESS], **timing}})
        self._reward = reward
        self._session: _core.Session | None = None

        self._layers = len(json.loads(opened.to_json())["spec"]["streams"][seat.stream_index]["layers"])
        self.action_space = gymnasium.spaces.Discrete(self._layers)
        highest = np.array([1, 1, _MOST_THROUGHPUT, _MOST_DELAY, 1], dtype=np.float32)
        self.observation_space = gymnasium.spaces.Box(np.zeros_like(highest), highest, dtype=np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begins the run with this seed. Without one, the seed is drawn from the environment's generator."""
        super().reset(seed=seed)
        self.close()
        scenario = self._scenario.copy()
        for path, value in (options or {}).get("set", {}).items():
            scenario.set(path, as_yaml(value))
        scenario.set("seed", str(self.np_random.integers(2**63) if seed is None else seed))
        self._session = scenario.start(IN_PROCESS, follower())
        self._start: Start = self._next_message(self._session)
        if len(self._start["layersBps"]) != self._layers:
            raise ScenarioError("error: a reset cannot change the number of layers, which is that of the actions")
        step = self._next_message(self._session)
        self._is_over = False
        self._last_step: Step = step
        return observe(step, self._start), _info(step)

    def step(self, action: np.int64) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Takes ``action`` + 1 layers for one interval."""
        if self._session is None or self._is_over:
            raise gymnasium.error.ResetNeeded("call `reset` to begin an episode")
        if not 0 <= action < self._layers or action != int(action):
            raise gymnasium.error.InvalidAction(f"the action must be from 0 to {self._layers - 1}, not {action}")
        # A receiver that stays for less than one interval has only its first step.
        if not self._last_step["last"]:
            self._session.answer(f'{{"layers": {int(action) + 1}}}')
            self._last_step = self._next_message(self._session)
        step = self._last_step
        self._is_over = step["last"]
        return observe(step, self._start), float(self._reward(step, self._start)), False, self._is_over, _info(step)

    def close(self) -> None:
        """Gives the episode up, and ends any other receiver's program."""
        if self._session is not None:
            self._session.close()
            self._session = None

    def _next_message(self, session: _core.Session) -> Any:
        line = session.next_line()
        if line is None:
            self._is_over = True
            problems = json.loads(session.finish(None))["problems"]
            raise RunError("error: the run has ended early: " + "; ".join(problems or ["the receiver never joins"]))
        return json.loads(line)


def _info(step: Step) -> dict[str, Any]:
    """A vector environment puts each field into an array, which has no room for None."""
    return {key: value for key, value in step.items() if value is not None}

"""Controls that are written in Python, and the messages that they get."""

import contextlib
import copy
import json
import sys
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypedDict


class Start(TypedDict):
    """What a control is told of its receiver, before the run begins."""

    type: str
    version: int
    receiver: str
    #: The receiver's own, for the control's random draws.
    seed: int
    #: Each layer's own rate.
    layersBps: list[int]
    #: Whether the layers are whole versions of the stream, of which level n takes only the n-th.
    simulcast: bool
    packetBytes: int
    intervalSeconds: float


class Step(TypedDict):
    """What a receiver has seen since its last step. The manual's page "Your own algorithm" explains each field."""

    type: str
    receiver: str
    seconds: float
    layers: int
    received: int
    lost: int
    throughputBps: int
    delaySeconds: float
    receivedByLayer: list[int]
    lostByLayer: list[int]
    repairReceived: int
    marks: int
    costsBps: list[int]
    queueLoses: bool
    pairBps: int | None
    suspendedLayer: int | None
    droppedLayer: int | None
    sharingWithTcp: bool
    last: bool


#: The layers to take, or a mapping with ``layers`` and perhaps ``rateBps``.
Answer = int | Mapping[str, float]


class Control:
    """Decides how many layers one receiver takes. Each receiver gets an instance of its own."""

    #: Fields of the scenario's ``program`` block, such as ``{"interval": "1s"}``.
    settings: ClassVar[Mapping[str, object]] = {}

    def start(self, start: Start) -> None:
        """Is called once, before the first step."""

    def step(self, step: Step) -> Answer:
        """Returns the layers to take from now on."""
        raise NotImplementedError(f"{type(self).__name__} needs a method `step`")


#: A class with a method ``step``; an instance of one, which is copied for each receiver; or a function of a step.
ControlLike = type[Any] | Control | Callable[[Step], Answer]


def to_json(value: object, indent: int | None = None) -> str:
    """Writes JSON, and takes NumPy's numbers and arrays, paths and any mapping too."""

    def plain(other: Any) -> object:
        if hasattr(other, "tolist"):
            return other.tolist()
        if hasattr(other, "__fspath__"):
            return other.__fspath__()
        if isinstance(other, Mapping):
            return dict(other)
        raise TypeError(f"{other!r} cannot be written as JSON")

    return json.dumps(value, default=plain, indent=indent, ensure_ascii=False)


class Panel:
    """Hands each line of a run to the control of its receiver."""

    def __init__(self, control_of: Callable[[str], ControlLike]) -> None:
        self._control_of = control_of
        #: By receiver.
        self.instances: dict[str, Any] = {}

    def handle(self, line: str) -> str | None:
        """Returns the answer, if the line needs one."""
        message = json.loads(line)
        if message["type"] == "start":
            instance = _instance_of(self._control_of(message["receiver"]))
            self.instances[message["receiver"]] = instance
            if hasattr(instance, "start"):
                instance.start(message)
        elif message["type"] == "step":
            instance = self.instances[message["receiver"]]
            answer = getattr(instance, "step", instance)(message)
            return to_json(answer if isinstance(answer, Mapping) else {"layers": answer})
        return None


def _instance_of(control: ControlLike) -> Any:
    if isinstance(control, type):
        return control()
    return copy.deepcopy(control)


def serve(control: ControlLike) -> None:
    """Makes this process a program for ``control: program``, until its input ends.

    What the control prints goes to standard error, where it cannot be taken for an answer.
    """
    panel = Panel(lambda _: control)
    answers = sys.stdout
    with contextlib.redirect_stdout(sys.stderr):
        for line in sys.stdin:
            answer = panel.handle(line)
            if answer is not None:
                print(answer, file=answers, flush=True)

"""A control that leaves a layer after a step with over 2% loss, and tries one more after five steps without."""

import json
import sys

top: dict[str, int] = {}
calm: dict[str, int] = {}

for line in sys.stdin:
    message = json.loads(line)
    name = message.get("receiver")
    if message["type"] == "start":
        # The first step comes at once, and says nothing of the network yet.
        top[name], calm[name] = len(message["layersBps"]), -1
    elif message["type"] == "step":
        layers = message["layers"]
        calm[name] += 1
        if message["lost"] > 0.02 * (message["received"] + message["lost"]):
            layers, calm[name] = max(layers - 1, 1), 0
        elif calm[name] == 5:
            layers, calm[name] = min(layers + 1, top[name]), 0
        print(json.dumps({"layers": layers}), flush=True)

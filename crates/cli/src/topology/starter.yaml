# A sender, a router and two viewers. Try it with `layercast run FILE`, or in a moment with `--backend sim`.
# `layercast validate FILE` finds mistakes, and `layercast graph FILE` draws the network.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: NAME}
spec:
  duration: 30s
  warmup: 5s                         # totals and expectations cover warmup..duration
  seed: 1

  nodes:
    studio: {}                       # a host
    core: {router: ralm}             # plain, ralm or kernel
    viewer: {count: 2}               # viewer-1 and viewer-2; `viewer` stands for both

  links:                             # values hold in both directions, unless `reverse` differs
    - {between: [studio, core], rate: 10Mbit, delay: 5ms}
    - name: access                   # one link for each viewer: access-1 and access-2
      between: [core, viewer]
      rate: 1Mbit                    # or `trace: FILE`
      delay: 20ms                    # one way
      loss: 2%
      queue: {type: droptail, limit: 20}    # droptail, red or fq; in packets

  streams:
    - name: video
      sender: studio
      layers: [200kbit, 200kbit, 200kbit]          # each layer's own rate
      protection: {scheme: fec, k: 10, parity: 3}  # or none, ralf, layered, uep, pseudo-arq, feedback-free, sarlm
      receivers:
        - {nodes: [viewer], control: ralm, layers: 3}    # or fixed, rlm, rlc, plm, erc, sarlm

  # traffic:
  #   - {name: download, type: tcp, from: studio, to: viewer-1, start: 10s, stop: 20s}

  events:
    - {at: 15s, link: access-2, rate: 600kbit}

  expect:                            # the exit code is 1 if one of these fails
    - {metric: residualLoss, of: video, layer: 1, max: 2%}
    - {metric: meanLayers, of: viewer-1, min: 2}

# Tan and Zakhor, Figs. 9 to 11: two sessions and two TCP flows share 2 Mbit/s, on a dumbbell each for ERC, RLM and
# RLC. The paper gives no delays or queues; ours make a round trip of 80 ms, which is what ERC assumes.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: tan-zakhor-sharing}
spec:
  duration: 1000s
  warmup: 700s
  sweep: {seeds: 10}
  nodes:
    erc-src: {count: 4}
    erc-left: {router: plain}
    erc-right: {router: plain}
    erc-dst: {count: 4}
    rlm-src: {count: 4}
    rlm-left: {router: plain}
    rlm-right: {router: plain}
    rlm-dst: {count: 4}
    rlc-src: {count: 4}
    rlc-left: {router: plain}
    rlc-right: {router: plain}
    rlc-dst: {count: 4}
  links:
    - {between: [erc-src, erc-left], rate: 10Mbit, delay: 10ms}
    - {name: erc-link, between: [erc-left, erc-right], rate: 2Mbit, delay: 20ms}
    - {between: [erc-right, erc-dst], rate: 10Mbit, delay: 10ms}
    - {between: [rlm-src, rlm-left], rate: 10Mbit, delay: 10ms}
    - {name: rlm-link, between: [rlm-left, rlm-right], rate: 2Mbit, delay: 20ms}
    - {between: [rlm-right, rlm-dst], rate: 10Mbit, delay: 10ms}
    - {between: [rlc-src, rlc-left], rate: 10Mbit, delay: 10ms}
    - {name: rlc-link, between: [rlc-left, rlc-right], rate: 2Mbit, delay: 20ms}
    - {between: [rlc-right, rlc-dst], rate: 10Mbit, delay: 10ms}
  streams:
    - name: erc-first
      sender: erc-src-1
      layers: &even [47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit,
        47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit,
        47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit]
      receivers: [{nodes: [erc-dst-1], control: erc, start: 0s}]
    - name: erc-second
      sender: erc-src-2
      layers: *even
      receivers: [{nodes: [erc-dst-2], control: erc, start: 300s}]
    - name: rlm-first
      sender: rlm-src-1
      layers: *even
      receivers: [{nodes: [rlm-dst-1], control: rlm, start: 0s}]
    - name: rlm-second
      sender: rlm-src-2
      layers: *even
      receivers: [{nodes: [rlm-dst-2], control: rlm, start: 300s}]
    - name: rlc-first
      sender: rlc-src-1
      layers: &doubling [47kbit, 47kbit, 94kbit, 188kbit, 376kbit, 752kbit]
      receivers: [{nodes: [rlc-dst-1], control: rlc, start: 0s}]
    - name: rlc-second
      sender: rlc-src-2
      layers: *doubling
      receivers: [{nodes: [rlc-dst-2], control: rlc, start: 300s}]
  traffic:
    - {name: erc-tcp1, type: tcp, from: erc-src-3, to: erc-dst-3, packetSize: 1000B, start: 100s}
    - {name: erc-tcp2, type: tcp, from: erc-src-4, to: erc-dst-4, packetSize: 1000B, start: 200s}
    - {name: rlm-tcp1, type: tcp, from: rlm-src-3, to: rlm-dst-3, packetSize: 1000B, start: 100s}
    - {name: rlm-tcp2, type: tcp, from: rlm-src-4, to: rlm-dst-4, packetSize: 1000B, start: 200s}
    - {name: rlc-tcp1, type: tcp, from: rlc-src-3, to: rlc-dst-3, packetSize: 1000B, start: 100s}
    - {name: rlc-tcp2, type: tcp, from: rlc-src-4, to: rlc-dst-4, packetSize: 1000B, start: 200s}
  expect:
    - {metric: throughputBps, of: erc-first, relativeTo: erc-second, min: 0.67, max: 1.5}

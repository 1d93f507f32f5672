# Tan and Zakhor, Fig. 12: the fairness of ten sessions with 500 kbit/s each, for even and for doubling layers.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: tan-zakhor-rivals}
spec:
  duration: 1000s
  warmup: 700s
  sweep: {seeds: 5}
  nodes:
    erc-even-src: {count: 10}
    erc-even-left: {router: plain}
    erc-even-right: {router: plain}
    erc-even-dst: {count: 10}
    erc-doubling-src: {count: 10}
    erc-doubling-left: {router: plain}
    erc-doubling-right: {router: plain}
    erc-doubling-dst: {count: 10}
    rlm-even-src: {count: 10}
    rlm-even-left: {router: plain}
    rlm-even-right: {router: plain}
    rlm-even-dst: {count: 10}
    rlm-doubling-src: {count: 10}
    rlm-doubling-left: {router: plain}
    rlm-doubling-right: {router: plain}
    rlm-doubling-dst: {count: 10}
    rlc-src: {count: 10}
    rlc-left: {router: plain}
    rlc-right: {router: plain}
    rlc-dst: {count: 10}
  links:
    - {between: [erc-even-src, erc-even-left], rate: 10Mbit, delay: 10ms}
    - {name: erc-even-link, between: [erc-even-left, erc-even-right], rate: 5Mbit, delay: 20ms}
    - {between: [erc-even-right, erc-even-dst], rate: 10Mbit, delay: 10ms}
    - {between: [erc-doubling-src, erc-doubling-left], rate: 10Mbit, delay: 10ms}
    - {name: erc-doubling-link, between: [erc-doubling-left, erc-doubling-right], rate: 5Mbit, delay: 20ms}
    - {between: [erc-doubling-right, erc-doubling-dst], rate: 10Mbit, delay: 10ms}
    - {between: [rlm-even-src, rlm-even-left], rate: 10Mbit, delay: 10ms}
    - {name: rlm-even-link, between: [rlm-even-left, rlm-even-right], rate: 5Mbit, delay: 20ms}
    - {between: [rlm-even-right, rlm-even-dst], rate: 10Mbit, delay: 10ms}
    - {between: [rlm-doubling-src, rlm-doubling-left], rate: 10Mbit, delay: 10ms}
    - {name: rlm-doubling-link, between: [rlm-doubling-left, rlm-doubling-right], rate: 5Mbit, delay: 20ms}
    - {between: [rlm-doubling-right, rlm-doubling-dst], rate: 10Mbit, delay: 10ms}
    - {between: [rlc-src, rlc-left], rate: 10Mbit, delay: 10ms}
    - {name: rlc-link, between: [rlc-left, rlc-right], rate: 5Mbit, delay: 20ms}
    - {between: [rlc-right, rlc-dst], rate: 10Mbit, delay: 10ms}
  streams:
    - name: erc-even
      sender: erc-even-src
      layers: &even [47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit,
        47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit,
        47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit]
      receivers: [{nodes: [erc-even-dst], control: erc, startSpread: 500s}]
    - name: erc-doubling
      sender: erc-doubling-src
      layers: &doubling [47kbit, 47kbit, 94kbit, 188kbit, 376kbit, 752kbit]
      receivers: [{nodes: [erc-doubling-dst], control: erc, startSpread: 500s}]
    - name: rlm-even
      sender: rlm-even-src
      layers: *even
      receivers: [{nodes: [rlm-even-dst], control: rlm, startSpread: 500s}]
    - name: rlm-doubling
      sender: rlm-doubling-src
      layers: *doubling
      receivers: [{nodes: [rlm-doubling-dst], control: rlm, startSpread: 500s}]
    - name: rlc
      sender: rlc-src
      layers: *doubling
      receivers: [{nodes: [rlc-dst], control: rlc, startSpread: 500s}]
  expect:
    - {metric: tanZakhor, of: erc-even-link, relativeTo: rlm-even-link, min: 1}
    - {metric: tanZakhor, of: erc-even-link, relativeTo: rlm-doubling-link, min: 1}

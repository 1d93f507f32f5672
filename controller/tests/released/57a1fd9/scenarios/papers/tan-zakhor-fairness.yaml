# Tan and Zakhor, Fig. 13: ERC's fairness for 2 to 20 sessions, and for ten with coarse layers or a low top rate. The
# paper's bound of 0.95 is for the mean of five runs.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: tan-zakhor-fairness}
spec:
  duration: 1000s
  warmup: 700s
  sweep: {seeds: 5}
  nodes:
    two-src: {count: 2}
    two-left: {router: plain}
    two-right: {router: plain}
    two-dst: {count: 2}
    five-src: {count: 5}
    five-left: {router: plain}
    five-right: {router: plain}
    five-dst: {count: 5}
    ten-src: {count: 10}
    ten-left: {router: plain}
    ten-right: {router: plain}
    ten-dst: {count: 10}
    twenty-src: {count: 20}
    twenty-left: {router: plain}
    twenty-right: {router: plain}
    twenty-dst: {count: 20}
    coarse-src: {count: 10}
    coarse-left: {router: plain}
    coarse-right: {router: plain}
    coarse-dst: {count: 10}
    capped-src: {count: 10}
    capped-left: {router: plain}
    capped-right: {router: plain}
    capped-dst: {count: 10}
  links:
    - {between: [two-src, two-left], rate: 10Mbit, delay: 10ms}
    - {name: two-link, between: [two-left, two-right], rate: 1Mbit, delay: 20ms}
    - {between: [two-right, two-dst], rate: 10Mbit, delay: 10ms}
    - {between: [five-src, five-left], rate: 10Mbit, delay: 10ms}
    - {name: five-link, between: [five-left, five-right], rate: 2.5Mbit, delay: 20ms}
    - {between: [five-right, five-dst], rate: 10Mbit, delay: 10ms}
    - {between: [ten-src, ten-left], rate: 10Mbit, delay: 10ms}
    - {name: ten-link, between: [ten-left, ten-right], rate: 5Mbit, delay: 20ms}
    - {between: [ten-right, ten-dst], rate: 10Mbit, delay: 10ms}
    - {between: [twenty-src, twenty-left], rate: 10Mbit, delay: 10ms}
    - {name: twenty-link, between: [twenty-left, twenty-right], rate: 10Mbit, delay: 20ms}
    - {between: [twenty-right, twenty-dst], rate: 10Mbit, delay: 10ms}
    - {between: [coarse-src, coarse-left], rate: 10Mbit, delay: 10ms}
    - {name: coarse-link, between: [coarse-left, coarse-right], rate: 5Mbit, delay: 20ms}
    - {between: [coarse-right, coarse-dst], rate: 10Mbit, delay: 10ms}
    - {between: [capped-src, capped-left], rate: 10Mbit, delay: 10ms}
    - {name: capped-link, between: [capped-left, capped-right], rate: 5Mbit, delay: 20ms}
    - {between: [capped-right, capped-dst], rate: 10Mbit, delay: 10ms}
  streams:
    - name: two
      sender: two-src
      layers: &even [47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit,
        47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit,
        47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit]
      receivers: [{nodes: [two-dst], control: erc, startSpread: 500s}]
    - name: five
      sender: five-src
      layers: *even
      receivers: [{nodes: [five-dst], control: erc, startSpread: 500s}]
    - name: ten
      sender: ten-src
      layers: *even
      receivers: [{nodes: [ten-dst], control: erc, startSpread: 500s}]
    - name: twenty
      sender: twenty-src
      layers: *even
      receivers: [{nodes: [twenty-dst], control: erc, startSpread: 500s}]
    - name: coarse
      sender: coarse-src
      layers: &coarse [250kbit, 250kbit, 250kbit, 250kbit, 250kbit, 250kbit]
      receivers: [{nodes: [coarse-dst], control: erc, startSpread: 500s}]
    - name: capped
      sender: capped-src
      layers: &capped [47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit, 47kbit,
        47kbit, 47kbit, 47kbit, 47kbit]
      receivers: [{nodes: [capped-dst], control: erc, startSpread: 500s}]
  expect:
    - {metric: tanZakhor, of: two-link, min: 0.9}
    - {metric: tanZakhor, of: five-link, min: 0.9}
    - {metric: tanZakhor, of: ten-link, min: 0.9}
    - {metric: tanZakhor, of: twenty-link, min: 0.9}
    - {metric: tanZakhor, of: coarse-link, min: 0.9}
    - {metric: tanZakhor, of: capped-link, min: 0.9}

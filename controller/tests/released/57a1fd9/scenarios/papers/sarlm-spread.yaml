# SARLM, Fig. 9a: sarlm-classes.yaml with a spread inside each class. A fifth of a class's receivers stand at each of
# the 10th, 30th, 50th, 70th and 90th percentiles of a normal distribution about its mean, with a deviation of 300
# kbit/s. Rates are kept within 100 to 2048 kbit/s.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: sarlm-spread}
spec:
  duration: 500s
  warmup: 20s
  sweep:
    seeds: 3
    vary:
      streams.video.layers:
        - [64kbit, 992kbit]
        - [64kbit, 661kbit, 662kbit]
        - [64kbit, 397kbit, 397kbit, 396kbit, 397kbit]
      streams.video.sarlm.cut: [none, kmeans]
  nodes:
    src: {}
    core: {router: plain}
    a1: {count: 1}
    a2: {count: 1}
    a3: {count: 1}
    a4: {count: 1}
    a5: {count: 1}
    b1: {count: 1}
    b2: {count: 1}
    b3: {count: 1}
    b4: {count: 1}
    b5: {count: 1}
    c1: {count: 4}
    c2: {count: 4}
    c3: {count: 4}
    c4: {count: 4}
    c5: {count: 4}
    d1: {count: 6}
    d2: {count: 6}
    d3: {count: 6}
    d4: {count: 6}
    d5: {count: 6}
    e1: {count: 8}
    e2: {count: 8}
    e3: {count: 8}
    e4: {count: 8}
    e5: {count: 8}
  links:
    - {between: [src, core], rate: 10Mbit, delay: 2ms, queue: &fq {type: fq, limit: 20}}
    - {between: [core, a1], trace: a1, delay: 22ms, queue: *fq}
    - {between: [core, a2], trace: a2, delay: 22ms, queue: *fq}
    - {between: [core, a3], trace: a3, delay: 22ms, queue: *fq}
    - {between: [core, a4], trace: a4, delay: 22ms, queue: *fq}
    - {between: [core, a5], trace: a5, delay: 22ms, queue: *fq}
    - {between: [core, b1], trace: b1, delay: 22ms, queue: *fq}
    - {between: [core, b2], trace: b2, delay: 22ms, queue: *fq}
    - {between: [core, b3], trace: b3, delay: 22ms, queue: *fq}
    - {between: [core, b4], trace: b4, delay: 22ms, queue: *fq}
    - {between: [core, b5], trace: b5, delay: 22ms, queue: *fq}
    - {between: [core, c1], trace: c1, delay: 22ms, queue: *fq}
    - {between: [core, c2], trace: c2, delay: 22ms, queue: *fq}
    - {between: [core, c3], trace: c3, delay: 22ms, queue: *fq}
    - {between: [core, c4], trace: c4, delay: 22ms, queue: *fq}
    - {between: [core, c5], trace: c5, delay: 22ms, queue: *fq}
    - {between: [core, d1], trace: d1, delay: 22ms, queue: *fq}
    - {between: [core, d2], trace: d2, delay: 22ms, queue: *fq}
    - {between: [core, d3], trace: d3, delay: 22ms, queue: *fq}
    - {between: [core, d4], trace: d4, delay: 22ms, queue: *fq}
    - {between: [core, d5], trace: d5, delay: 22ms, queue: *fq}
    - {between: [core, e1], trace: e1, delay: 22ms, queue: *fq}
    - {between: [core, e2], trace: e2, delay: 22ms, queue: *fq}
    - {between: [core, e3], trace: e3, delay: 22ms, queue: *fq}
    - {between: [core, e4], trace: e4, delay: 22ms, queue: *fq}
    - {between: [core, e5], trace: e5, delay: 22ms, queue: *fq}
  files:
    a1: "time (s),rate (kbit/s)\n0,100\n100,100\n200,600\n300,109\n400,1391"
    a2: "time (s),rate (kbit/s)\n0,182\n100,100\n200,827\n300,336\n400,1618"
    a3: "time (s),rate (kbit/s)\n0,339\n100,193\n200,984\n300,493\n400,1775"
    a4: "time (s),rate (kbit/s)\n0,496\n100,350\n200,1141\n300,650\n400,1932"
    a5: "time (s),rate (kbit/s)\n0,723\n100,577\n200,1368\n300,877\n400,2048"
    b1: "time (s),rate (kbit/s)\n0,845\n100,202\n200,647\n300,100\n400,478"
    b2: "time (s),rate (kbit/s)\n0,1072\n100,429\n200,874\n300,100\n400,705"
    b3: "time (s),rate (kbit/s)\n0,1229\n100,586\n200,1031\n300,256\n400,862"
    b4: "time (s),rate (kbit/s)\n0,1386\n100,743\n200,1188\n300,413\n400,1019"
    b5: "time (s),rate (kbit/s)\n0,1613\n100,970\n200,1415\n300,640\n400,1246"
    c1: "time (s),rate (kbit/s)\n0,1415\n100,100\n200,1014\n300,679\n400,566"
    c2: "time (s),rate (kbit/s)\n0,1642\n100,148\n200,1241\n300,906\n400,793"
    c3: "time (s),rate (kbit/s)\n0,1799\n100,305\n200,1398\n300,1063\n400,950"
    c4: "time (s),rate (kbit/s)\n0,1956\n100,462\n200,1555\n300,1220\n400,1107"
    c5: "time (s),rate (kbit/s)\n0,2048\n100,689\n200,1782\n300,1447\n400,1334"
    d1: "time (s),rate (kbit/s)\n0,1323\n100,694\n200,457\n300,100\n400,924"
    d2: "time (s),rate (kbit/s)\n0,1550\n100,921\n200,684\n300,100\n400,1151"
    d3: "time (s),rate (kbit/s)\n0,1707\n100,1078\n200,841\n300,122\n400,1308"
    d4: "time (s),rate (kbit/s)\n0,1864\n100,1235\n200,998\n300,279\n400,1465"
    d5: "time (s),rate (kbit/s)\n0,2048\n100,1462\n200,1225\n300,506\n400,1692"
    e1: "time (s),rate (kbit/s)\n0,1244\n100,1238\n200,1295\n300,1509\n400,1241"
    e2: "time (s),rate (kbit/s)\n0,1471\n100,1465\n200,1522\n300,1736\n400,1468"
    e3: "time (s),rate (kbit/s)\n0,1628\n100,1622\n200,1679\n300,1893\n400,1625"
    e4: "time (s),rate (kbit/s)\n0,1785\n100,1779\n200,1836\n300,2048\n400,1782"
    e5: "time (s),rate (kbit/s)\n0,2012\n100,2006\n200,2048\n300,2048\n400,2009"
  streams:
    - name: video
      sender: src
      layers: [64kbit, 661kbit, 662kbit]
      distortion:
        variance: 400
        table:
          - {rate: 64kbit, mse: 128}
          - {rate: 128kbit, mse: 64}
          - {rate: 256kbit, mse: 32}
          - {rate: 512kbit, mse: 16}
          - {rate: 1024kbit, mse: 8}
          - {rate: 2048kbit, mse: 4}
      receivers:
        - control: sarlm
          nodes: [a1, a2, a3, a4, a5, b1, b2, b3, b4, b5, c1, c2, c3, c4, c5, d1, d2, d3, d4, d5, e1, e2, e3, e4, e5]
  expect:
    - {metric: audienceEstimate, of: video, min: 85, max: 115}

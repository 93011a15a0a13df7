# --seed 9833
description: A member that names its source is served where both trees come in on one link.
timers: {profile: spec, dvmrp-prune-lifetime: 30m}
routers: [r0, r1, r2]
hosts: [h1, h3, h13]
domains:
  d0:
    protocol: pim-sm
    networks:
      n0: {attach: [r0]}
      n1: [r1, r0, r2, h1]
      n3: {attach: [r2, h3]}
  d1:
    protocol: pim-dm
    parent: d0
    networks:
      n4: {attach: [r1]}
  d3:
    protocol: pim-sm
    parent: d1
    networks:
      n13: {attach: [r1, h13]}
storm-rate: 100
scenarios:
  explored:
    - send: {host: h13, group: 225.1.1.1, rate: 0.25}
    - join: {host: h3, group: 225.1.1.1, from: h13}
    - cut: {network: n3, silent: true}
    - wait: 10m
    - expect-flow: {from: h13, group: 225.1.1.1, reaches: [], may-reach: [h3], loop-free: true, within: 8m, avoids: [n0, n4]}
    - expect-flow: {from: h13, group: 225.1.1.1, reaches: [], may-reach: [h3], loop-free: true, within: 8m, for: 70s}
    - restore: n3
    - join: {host: h1, group: 225.1.1.1}
    - wait: 10m
    - expect-flow: {from: h13, group: 225.1.1.1, reaches: [h1, h3], loop-free: true, within: 8m, avoids: [n0, n4]}

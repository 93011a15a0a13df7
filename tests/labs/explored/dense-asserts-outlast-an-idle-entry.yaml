# --seed 5252
description: A border router whose pruned entry ends and comes back does not flood beside the other.
timers: {profile: spec, dvmrp-prune-lifetime: 30m}
routers: [r0, r1, r2, r4, r10]
hosts: [h17, h24]
domains:
  d0:
    protocol: pim-dm
    networks:
      n1: [r1, r2]
      n2: {attach: [r1, r2, r0]}
      n4: {attach: [r4, r0]}
  d1:
    protocol: cbt
    parent: d0
    networks:
      n7: [r2, r4]
      n10: [r4]
  d2:
    protocol: mospf
    parent: d0
    networks:
      n17: [r2, h17]
  d3:
    protocol: dvmrp
    parent: d1
    networks:
      n22: [r4, r10]
      n24: [r10, h24]
storm-rate: 100
scenarios:
  explored:
    - send: {host: h17, group: 225.1.1.1, rate: 0.25}
    - send: {host: h24, group: 225.1.1.1, rate: 0.25}
    - wait: 14940ms
    - wait: 46792ms
    - wait: 40833ms
    - wait: 60037ms
    - wait: 10m
    - expect-flow: {from: h17, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, avoids: [n10, n22, n24]}
    - expect-flow: {from: h17, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, for: 70s}
    - expect-flow: {from: h24, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, avoids: [n10, n17]}
    - expect-flow: {from: h24, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, for: 70s}

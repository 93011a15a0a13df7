# --seed 2075
description: Border routers keep their asserts for as long as a pruned source lives.
timers: {profile: spec, dvmrp-prune-lifetime: 30m}
routers: [r2, r4, r5]
hosts: [h13, h16]
domains:
  d0:
    protocol: dvmrp
    networks:
      n1: {attach: [r2]}
  d1:
    protocol: pim-dm
    parent: d0
    networks:
      n7: [r5, r2]
      n9: [r4, r2, r5]
      n10: {attach: {r4: {cost: 4}, r5: {}}}
  d2:
    protocol: pim-dm
    parent: d1
    networks:
      n11: [r5, r2]
      n13: [r2, h13]
      n16: [r2, h16]
storm-rate: 100
scenarios:
  explored:
    - send: {host: h13, group: 225.1.1.1, rate: 0.25}
    - wait: 45687ms
    - send: {host: h16, group: 225.1.1.1, rate: 0.25}
    - wait: 60674ms
    - wait: 55723ms
    - wait: 10m
    - expect-flow: {from: h13, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, avoids: [n1, n16]}
    - expect-flow: {from: h13, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, for: 70s}
    - expect-flow: {from: h16, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, avoids: [n1, n13]}
    - expect-flow: {from: h16, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, for: 70s}
    - wait: 65397ms
    - wait: 10m
    - expect-flow: {from: h13, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, avoids: [n1, n16]}
    - expect-flow: {from: h13, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, for: 70s}

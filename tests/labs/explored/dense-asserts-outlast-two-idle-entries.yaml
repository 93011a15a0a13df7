# --seed 9828
description: Two border routers whose pruned entries end together do not both flood.
timers: {profile: spec, dvmrp-prune-lifetime: 30m}
routers: [r0, r1, r4, r7]
hosts: {h3: {igmp: 2}, h6: {}}
domains:
  d0:
    protocol: pim-sm
    networks:
      n0: [r1, r0]
      n3: [r4, h3]
      n5: [r0, r4]
      n6: [r4, h6]
  d3:
    protocol: pim-dm
    parent: d0
    networks:
      n14: {attach: [r0, r7]}
      n16: {attach: [r1, r7, r0]}
storm-rate: 100
scenarios:
  explored:
    - send: {host: h3, group: 225.1.1.1, rate: 0.25}
    - send: {host: h6, group: 225.1.1.1, rate: 0.25}
    - wait: 62610ms
    - wait: 49593ms
    - wait: 61684ms
    - wait: 10m
    - expect-flow: {from: h3, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, avoids: [n6]}
    - expect-flow: {from: h3, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, for: 70s}
    - expect-flow: {from: h6, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, avoids: [n3]}
    - expect-flow: {from: h6, group: 225.1.1.1, reaches: [], loop-free: true, within: 8m, for: 70s}

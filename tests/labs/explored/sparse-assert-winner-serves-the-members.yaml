# --seed 6053
description: The winner of an assert keeps the link when the join that brought it there goes.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r2, r3, r4, r5]
hosts: {h8: {}, h10: {igmp: 2}}
domains:
  d0:
    protocol: mospf
    networks:
      n0: [r0]
  d1:
    protocol: mospf
    parent: d0
    networks:
      n5: {attach: [r0]}
  d2:
    protocol: pim-sm
    candidate-rps: [r5]
    spt: never
    parent: d1
    networks:
      n8: [r2, r0, h8]
      n10: [r4, r2, r3, h10]
      n12: [r5, r3, r4]
storm-rate: 100
scenarios:
  explored:
    - join: {host: h10, group: 239.1.1.1}
    - send: {host: h8, group: 239.1.1.1, rate: 5.0}
    - wait: 20s
    - expect-flow: {from: h8, group: 239.1.1.1, reaches: [h10], loop-free: true, within: 20s, avoids: [n0, n5]}

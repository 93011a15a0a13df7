# --seed 7175
description: Two first-hop routers do not undo a prune with an assert for every datagram.
timers: {profile: spec, dvmrp-prune-lifetime: 30m}
routers: [r2, r4]
hosts: {h6: {igmp: 2}, h7: {}}
domains:
  d0:
    protocol: pim-sm
    networks:
      n1: [r2]
  d1:
    protocol: pim-sm
    parent: d0
    networks:
      n6: [r2, r4, h6]
      n7: {attach: {r4: {priority: 3}, r2: {}, h7: {}}}
storm-rate: 100
scenarios:
  explored:
    - send: {host: h6, group: 239.1.1.1, rate: 0.25}
    - wait: 27497ms
    - join: {host: h7, group: 239.1.1.1}
    - wait: 10m
    - expect-flow: {from: h6, group: 239.1.1.1, reaches: [h7], loop-free: true, within: 8m, avoids: [n1]}

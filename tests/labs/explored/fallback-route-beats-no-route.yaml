# --seed 4599
description: A border router with only a fallback route stays the querier among routers that have none.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r7]
hosts: {h3: {igmp: 2}, h14: {}}
domains:
  d0:
    protocol: cbt
    networks:
      n3: {attach: [r1, r0, h3]}
  d3:
    protocol: igmp
    parent: d0
    networks:
      n14: [r7, r0, r1, h14]
storm-rate: 100
scenarios:
  explored:
    - join: {host: h14, group: 225.1.1.1, from: h3}
    - send: {host: h3, group: 225.1.1.1, rate: 5.0}
    - crash: r1
    - wait: 20s
    - expect-flow: {from: h3, group: 225.1.1.1, reaches: [h14], loop-free: true, within: 20s, for: 3s}

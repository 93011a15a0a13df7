# --seed 7256
description: A dense and a sparse domain do not keep a dead source alive for each other.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r3, r7]
hosts: [h3]
domains:
  d0:
    protocol: pim-dm
    networks:
      n3: [r3, h3]
  d1:
    protocol: pim-dm
    parent: d0
    networks:
      n7: [r3, r7]
  d2:
    protocol: pim-sm
    parent: d1
    networks:
      n10: {attach: [r3, r7]}
storm-rate: 100
scenarios:
  explored:
    - send: {host: h3, group: 225.1.1.1, rate: 5.0}
    - stop: {host: h3, group: 225.1.1.1}
    - expect-state: {router: r3, table: component-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r7, table: component-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r3, table: groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r7, table: groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r3, table: domain-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r7, table: domain-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r3, table: cache, lacks: {group: 225.1.1.1}, within: 15m}

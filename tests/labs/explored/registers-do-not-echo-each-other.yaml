# --seed 9970
description: Two sparse domains do not keep a dead source alive for each other.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r2, r3, r8]
hosts: [h18]
domains:
  d0:
    protocol: pim-sm
    rp: r3
    networks:
      n2: [r2, r3]
  d1:
    protocol: pim-sm
    parent: d0
    networks:
      n6: [r3, r2]
  d2:
    protocol: igmp
    parent: d0
    networks:
      n15: [r3, r2]
  d3:
    protocol: cbt
    dwr: true
    parent: d2
    networks:
      n16: {attach: [r8, r3]}
      n18: {attach: [r8, h18]}
storm-rate: 100
scenarios:
  explored:
    - send: {host: h18, group: 225.1.1.1, rate: 5.0}
    - stop: {host: h18, group: 225.1.1.1}
    - expect-state: {router: r2, table: component-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r3, table: component-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r8, table: component-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r2, table: groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r3, table: groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r8, table: groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r2, table: domain-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r3, table: domain-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r8, table: domain-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r2, table: cache, lacks: {group: 225.1.1.1}, within: 15m}

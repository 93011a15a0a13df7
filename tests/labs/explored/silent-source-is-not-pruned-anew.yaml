# --seed 8641
description: Grafts and prunes that a State Refresh causes do not keep a dead source alive.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r3, r5, r6, r8]
hosts: {h1: {igmp: 2}}
domains:
  d0:
    protocol: igmp
    networks:
      n0: [r0]
  d1:
    protocol: dvmrp
    dwr: true
    parent: d0
    networks:
      n1: {attach: [r0, h1]}
      n3: {attach: [r0, r3]}
  d2:
    protocol: mospf
    parent: d1
    networks:
      n6: {attach: [r3, r5]}
  d3:
    protocol: pim-dm
    dwr: true
    parent: d2
    networks:
      n10: [r5, r6]
      n12: [r6, r8]
      n13: {attach: [r8, r3], cost: 2}
storm-rate: 100
scenarios:
  explored:
    - send: {host: h1, group: 225.1.1.1, rate: 5.0}
    - cut: {network: n13, silent: false}
    - restore: n13
    - stop: {host: h1, group: 225.1.1.1}
    - expect-state: {router: r0, table: component-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r3, table: component-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r5, table: component-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r6, table: component-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r8, table: component-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r0, table: groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r3, table: groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r5, table: groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r6, table: groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r8, table: groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r0, table: domain-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r3, table: domain-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r5, table: domain-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r6, table: domain-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r8, table: domain-groups, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r0, table: cache, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r3, table: cache, lacks: {group: 225.1.1.1}, within: 15m}

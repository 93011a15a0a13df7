# --seed 9372
description: A border router that has lost its parent gets its own groups by the stub link.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r2, r4]
hosts: [h2]
domains:
  d0:
    protocol: pim-dm
    networks:
      n2: {attach: [r2, r0, h2]}
  d1:
    protocol: pim-dm
    parent: d0
    networks:
      n6: [r4, r2]
  d2:
    protocol: igmp
    parent: d1
    networks:
      n8: [r4, r2]
storm-rate: 100
scenarios:
  explored:
    - send: {host: h2, group: 225.1.1.1, rate: 5.0}
    - join: {host: r4, group: 225.1.1.1}
    - cut: {network: n6, node: r2, silent: false}
    - wait: 20s
    - expect-flow: {from: h2, group: 225.1.1.1, reaches: [r4], loop-free: true, within: 20s, for: 3s}

# --seed 755
description: A PIM-DM border router that gets nothing from its parent must not win the assert.
timers: {profile: spec, dvmrp-prune-lifetime: 30m}
routers: [r0, r1, r2, r5]
hosts: [h2, h9]
domains:
  d0:
    protocol: igmp
    networks:
      n0: [r1, r0]
  d1:
    protocol: pim-dm
    dwr: true
    parent: d0
    networks:
      n2: {attach: [r1, r2, r0, h2]}
      n3: {attach: [r2, r1]}
  d2:
    protocol: dvmrp
    dwr: true
    parent: d0
    networks:
      n7: [r1, r5]
      n9: {attach: [r5, h9]}
storm-rate: 100
scenarios:
  explored:
    - send: {host: h9, group: 225.1.1.1, rate: 0.25}
    - wait: 68378ms
    - wait: 53012ms
    - cut: {network: n0, silent: true}
    - wait: 4638ms
    - wait: 14247ms
    - wait: 33139ms
    - join: {host: h2, group: 225.1.1.1}
    - wait: 10m
    - expect-flow: {from: h9, group: 225.1.1.1, reaches: [], may-reach: [h2], loop-free: true, within: 8m, for: 70s}

# --seed 3696
description: A router that leaves the shared tree on its members LAN does not start an assert that undoes its prune.
timers: {profile: spec, dvmrp-prune-lifetime: 30m}
routers: [r0, r2]
hosts: [h3, h4]
domains:
  d0:
    protocol: pim-dm
    networks:
      n0: [r0]
  d1:
    protocol: pim-sm
    parent: d0
    networks:
      n3: {attach: {r2: {priority: 3}, r0: {}, h3: {}}}
      n4: {attach: [r2, r0, h4], cost: 3}
storm-rate: 100
scenarios:
  explored:
    - send: {host: h4, group: 239.1.1.1, rate: 0.25}
    - join: {host: h3, group: 239.1.1.1}
    - wait: 10m
    - expect-flow: {from: h4, group: 239.1.1.1, reaches: [h3], loop-free: true, within: 8m, avoids: [n0]}

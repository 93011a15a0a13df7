# --seed 3699
description: A border router whose backbone is down still serves its stub area.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r3, r4]
hosts: {h4: {}, h7: {igmp: 2}}
domains:
  d0:
    protocol: mospf
    areas: {1: {stub: true}}
    networks:
      n2: {attach: [r3]}
      n4: {attach: [r4, r3, h4], area: 1}
  d1:
    protocol: pim-sm
    parent: d0
    networks:
      n7: [r3, h7]
storm-rate: 100
scenarios:
  explored:
    - wait: 3916ms
    - wait: 1045ms
    - wait: 4412ms
    - send: {host: h7, group: 225.1.1.1, rate: 5.0}
    - wait: 3501ms
    - join: {host: r3, group: 225.1.1.1, from: h7}
    - wait: 2088ms
    - wait: 2447ms
    - cut: {network: n2, node: r3, silent: false}
    - wait: 1157ms
    - join: {host: h7, group: 225.1.1.1}
    - join: {host: h4, group: 225.1.1.1}
    - leave: {host: h7, group: 225.1.1.1}
    - wait: 20s
    - expect-flow: {from: h7, group: 225.1.1.1, reaches: [r3, h4], loop-free: true, within: 20s, avoids: [n2]}

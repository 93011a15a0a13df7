# --seed 945
description: A router with nothing to forward gives up the querier's role after its link comes back.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r1, r5]
hosts: [h1, h4]
domains:
  d0:
    protocol: mospf
    networks:
      n1: {attach: [r1, h1]}
  d1:
    protocol: igmp
    parent: d0
    networks:
      n4: [r5, r1, h4]
storm-rate: 100
scenarios:
  explored:
    - join: {host: h4, group: 225.1.1.1}
    - send: {host: h1, group: 225.1.1.1, rate: 5.0}
    - cut: {network: n4, node: r5, silent: false}
    - restore: n4
    - wait: 20s
    - expect-flow: {from: h1, group: 225.1.1.1, reaches: [h4], loop-free: true, within: 20s, for: 3s}

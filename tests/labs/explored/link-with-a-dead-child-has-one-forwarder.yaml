# --seed 15216
description: A router whose child domain is down is not the querier of the link above it.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r2]
hosts: [h2, h11]
domains:
  d0:
    protocol: dvmrp
    networks:
      n2: {attach: [r0, h2]}
      n3: [r0, r1]
      n7: [r2, r1]
  d1:
    protocol: igmp
    parent: d0
    networks:
      n11: [r2, r1, h11]
  d2:
    protocol: igmp
    parent: d1
    networks:
      n12: [r1]
storm-rate: 100
scenarios:
  explored:
    - send: {host: h2, group: 225.1.1.1, rate: 5.0}
    - cut: {network: n12, node: r1, silent: false}
    - join: {host: h11, group: 225.1.1.1}
    - wait: 20s
    - expect-flow: {from: h2, group: 225.1.1.1, reaches: [h11], loop-free: true, within: 20s, avoids: [n12]}

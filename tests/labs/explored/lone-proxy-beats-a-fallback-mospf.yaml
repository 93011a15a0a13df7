# --seed 19191
description: An MOSPF child must take its default route from the border router that is left on the IGMP-only parent link.
timers: lab
routers: [r0, r1]
hosts: [h0, h5]
domains:
  d0: {protocol: igmp, networks: {n0: [r1, r0, h0]}}
  d1: {protocol: cbt, dwr: true, parent: d0, networks: {n1: [r0]}}
  d2: {protocol: mospf, parent: d0, networks: {n5: [r0, r1, h5]}}
scenarios:
  explored:
    - join: {host: h5, group: 225.1.1.1}
    - send: {host: h0, group: 225.1.1.1, rate: 5.0}
    - cut: {network: n0, node: r0}
    - wait: 20s
    - expect-flow: {from: h0, group: 225.1.1.1, reaches: [h5], loop-free: true, within: 20s}

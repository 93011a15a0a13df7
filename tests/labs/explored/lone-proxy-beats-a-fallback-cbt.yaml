# --seed 18134
description: A border router that has lost the IGMP-only parent link, but has another child, must yield to one that is alone on it.
timers: lab
routers: [r0, r1, r6]
hosts: [h9, h13]
domains:
  d0: {protocol: igmp, networks: {n0: [r1, r0]}}
  d1: {protocol: pim-dm, dwr: true, parent: d0, networks: {n1: [r1]}}
  d2: {protocol: cbt, dwr: true, parent: d0, networks: {n7: [r6, r0], n9: [r6, h9]}}
  d3: {protocol: cbt, dwr: true, parent: d0, networks: {n13: [r0, r1, h13]}}
scenarios:
  explored:
    - send: {host: h9, group: 225.1.1.1, rate: 5.0}
    - join: {host: h13, group: 225.1.1.1}
    - cut: {network: n0, node: r1}
    - wait: 20s
    - expect-flow: {from: h9, group: 225.1.1.1, reaches: [h13], loop-free: true, within: 20s}

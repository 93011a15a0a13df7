# --seed 1058
description: An RP that has gone over to the source's tree by its rate keeps the Registers stopped.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r2, r4]
hosts: [h2]
domains:
  d0:
    protocol: pim-sm
    networks:
      n1: [r2]
      n2: {attach: {r2: {cost: 5}, r1: {}, h2: {}}}
      n4: {attach: [r0, r1, r2]}
  d2:
    protocol: pim-sm
    rp: r4
    rp-spt: 2kbit
    parent: d0
    networks:
      n6: {attach: [r0, r4]}
storm-rate: 100
scenarios:
  explored:
    - send: {host: h2, group: 225.1.1.1, rate: 5.0}
    - wait: 20s
    - expect-flow: {from: h2, group: 225.1.1.1, reaches: [], loop-free: true, within: 20s, avoids: [n1]}
    - expect-flow: {from: h2, group: 225.1.1.1, reaches: [], loop-free: true, within: 20s, for: 3s}

# --seed 14584
description: The shared tree brings a datagram back to the link on which the source's tree had it.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r2, r3]
hosts: [h1, h3, h7c]
domains:
  d0:
    protocol: pim-sm
    networks:
      n1: [r0, h1]
  d1:
    protocol: pim-sm
    rp: r2
    parent: d0
    networks:
      n3: [r1, h3]
      n4: {attach: [r0, r2]}
      n6: {attach: {r2: {}, r3: {cost: 3}}}
      n7: [r3, r0, r1, h7c]
  d2:
    protocol: dvmrp
    parent: d1
    networks:
      n9: [r3]
storm-rate: 100
scenarios:
  explored:
    - send: {host: h1, group: 232.1.1.1, rate: 5.0}
    - wait: 4294ms
    - wait: 3500ms
    - join: {host: r1, group: 232.1.1.1, from: [h1, h3]}
    - wait: 4886ms
    - wait: 2492ms
    - send: {host: h3, group: 239.1.1.1, rate: 5.0}
    - wait: 1935ms
    - wait: 2265ms
    - wait: 4540ms
    - join: {host: h7c, group: 232.1.1.1}
    - wait: 2679ms
    - wait: 182ms
    - wait: 3081ms
    - wait: 2806ms
    - wait: 20s
    - expect-flow: {from: h1, group: 232.1.1.1, reaches: [r1], may-reach: [h7c], loop-free: true, within: 20s, avoids: [n3, n9]}
    - expect-flow: {from: h1, group: 232.1.1.1, reaches: [r1], may-reach: [h7c], loop-free: true, within: 20s, for: 3s}
    - expect-flow: {from: h3, group: 239.1.1.1, reaches: [], loop-free: true, within: 20s, avoids: [n1, n9]}
    - expect-flow: {from: h3, group: 239.1.1.1, reaches: [], loop-free: true, within: 20s, for: 3s}

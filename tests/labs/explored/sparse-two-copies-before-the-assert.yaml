# --seed 799
description: Both trees bring a datagram onto the incoming link before their routers have asserted.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r2, r3, r4, r6]
hosts: [h8, h15]
domains:
  d0:
    protocol: igmp
    networks:
      n0: [r0]
  d1:
    protocol: pim-sm
    dwr: senders
    rp: r2
    parent: d0
    networks:
      n3: [r1, r2, r0]
  d2:
    protocol: pim-sm
    dwr: true
    parent: d1
    networks:
      n8: {attach: [r4, r2, r1, h8]}
      n10: [r3, r4]
  d4:
    protocol: pim-sm
    dwr: true
    parent: d2
    networks:
      n12: [r3, r1]
      n13: [r6, r3]
      n15: [r6, h15]
storm-rate: 100
scenarios:
  explored:
    - send: {host: h8, group: 225.1.1.1, rate: 5.0}
    - send: {host: h15, group: 225.1.1.1, rate: 5.0}
    - wait: 4596ms
    - wait: 3943ms
    - wait: 3425ms
    - wait: 3989ms
    - wait: 2832ms
    - wait: 20s
    - expect-flow: {from: h8, group: 225.1.1.1, reaches: [], loop-free: true, within: 20s, avoids: [n0, n13, n15]}
    - expect-flow: {from: h8, group: 225.1.1.1, reaches: [], loop-free: true, within: 20s, for: 3s}
    - expect-flow: {from: h15, group: 225.1.1.1, reaches: [], loop-free: true, within: 20s, avoids: [n0]}
    - expect-flow: {from: h15, group: 225.1.1.1, reaches: [], loop-free: true, within: 20s, for: 3s}

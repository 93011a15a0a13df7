# --seed 469
description: A CBT router's own reports leave a network that has no DR.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r1, r2, r3]
hosts: [h7]
domains:
  d0:
    protocol: pim-sm
    networks:
      n3: [r2, r1]
  d1:
    protocol: igmp
    parent: d0
    networks:
      n4: [r2]
  d2:
    protocol: cbt
    dwr: true
    parent: d1
    networks:
      n5: {attach: [r2, r3]}
  d3:
    protocol: dvmrp
    parent: d0
    networks:
      n7: [r1, h7]
storm-rate: 100
scenarios:
  explored:
    - send: {host: h7, group: 225.1.1.1, rate: 5.0}
    - join: {host: r3, group: 225.1.1.1}
    - wait: 20s
    - expect-flow: {from: h7, group: 225.1.1.1, reaches: [r3], loop-free: true, within: 20s, avoids: [n4]}

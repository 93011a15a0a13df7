# --seed 2434
description: A proxy's report has the filters of those below it, and not what its parent asks for.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r2, r3]
hosts: [h1, h4, h7]
domains:
  d0:
    protocol: igmp
    networks:
      n0: [r0]
  d1:
    protocol: pim-sm
    dwr: true
    parent: d0
    networks:
      n1: {attach: [r0, h1]}
      n3: {attach: [r2, r0, r3]}
      n4: [r2, h4]
  d2:
    protocol: igmp
    parent: d1
    networks:
      n5: [r3, r0]
  d4:
    protocol: igmp
    parent: d2
    networks:
      n7: [r3, h7]
storm-rate: 100
scenarios:
  explored:
    - send: {host: h1, group: 225.1.1.1, rate: 5.0}
    - join: {host: h7, group: 225.1.1.1, except: [h1, h4]}
    - wait: 20s
    - expect-flow: {from: h1, group: 225.1.1.1, reaches: [], loop-free: true, within: 20s, avoids: [n0, n4, n5, n7]}

# --seed 1735
description: A CBT tunnel between two routers that also share the link of its ends.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r4]
hosts: [h5, h12]
domains:
  d0:
    protocol: cbt
    networks:
      n0: [r0]
  d1:
    protocol: cbt
    cores: [r0]
    tunnels: {t6: [r0, r4]}
    parent: d0
    networks:
      n4: [r0, r4]
      n5: [r4, h5]
  d3:
    protocol: pim-dm
    parent: d1
    networks:
      n12: [r0, h12]
storm-rate: 100
scenarios:
  explored:
    - join: {host: h5, group: 225.1.1.1}
    - send: {host: h12, group: 225.1.1.1, rate: 5.0}
    - wait: 20s
    - expect-flow: {from: h12, group: 225.1.1.1, reaches: [h5], loop-free: true, within: 20s, avoids: [n0]}

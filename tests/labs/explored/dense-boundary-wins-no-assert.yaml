# --seed 17934
description: A router with a boundary on a LAN must leave it to the others.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r3]
hosts: [h7, h9]
domains:
  d0:
    protocol: mospf
    networks:
      n0: {attach: [r0]}
  d2:
    protocol: pim-dm
    parent: d0
    networks:
      n7: {attach: {r0: {}, r3: {boundary: [239.0.0.0/8]}, r1: {}, h7: {}}}
      n8: {attach: [r3, r1]}
      n9: [r3, r0, h9]
storm-rate: 100
scenarios:
  explored:
    - join: {host: h7, group: 239.1.1.1}
    - send: {host: h9, group: 239.1.1.1, rate: 5.0}
    - wait: 2443ms
    - wait: 2428ms
    - wait: 20s
    - expect-flow: {from: h9, group: 239.1.1.1, reaches: [h7], loop-free: true, within: 20s, avoids: [n0]}
    - expect-flow: {from: h9, group: 239.1.1.1, reaches: [h7], loop-free: true, within: 20s, for: 3s}

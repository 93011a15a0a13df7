# --seed 3728
description: r3 has the best claim to n7, but no datagram passes its threshold there.
routers: [r0, r2, r3]
hosts: [h6, h7]
domains:
  d2:
    protocol: pim-dm
    networks:
      n5: {attach: [r2, r0], area: 1}
      n6: {attach: [r0, r3, h6], area: 1}
      n7: {attach: {r0: {}, r3: {threshold: 64}, r2: {}, h7: {}}}
scenarios:
  explored:
    - send: {host: h6, group: 225.1.1.1, rate: 5.0}
    - join: {host: h7, group: 225.1.1.1}
    - wait: 20s
    - expect-flow: {from: h6, group: 225.1.1.1, reaches: [h7], loop-free: true, for: 30s}

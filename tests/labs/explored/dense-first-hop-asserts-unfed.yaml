# --seed 17575
description: A PIM-DM router that is silently cut off from the source's LAN must stop winning the assert.
timers: lab
routers: [r0, r3, r4]
hosts: [h5, h9]
domains:
  d1:
    protocol: pim-dm
    networks:
      n5: [r3, r0, r4, h5]
      n9: [r4, r3, r0, h9]
scenarios:
  explored:
    - send: {host: h9, group: 225.1.1.1, rate: 5.0}
    - wait: 3s
    - cut: {network: n9, node: r4, silent: true}
    - join: {host: h5, group: 225.1.1.1}
    - wait: 30s
    - expect-flow: {from: h9, group: 225.1.1.1, reaches: [h5], loop-free: true, within: 20s, for: 60s}

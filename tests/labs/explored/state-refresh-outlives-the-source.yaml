# --seed 893
description: State Refresh at two border routers does not keep a dead source's state for ever.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r2, r3, r4, r5, r6, r7, r8]
hosts: {h0: {}, h1: {}, h2: {igmp: 2}, h3: {}, h4: {igmp: 2}, h5: {}, h6: {}, h7: {}, h8: {igmp: 2}, h10: {igmp: 2}, h12: {igmp: 2}, h13: {}, h14: {igmp: 2}, h15: {igmp: 2}, h16: {}}
domains:
  d0:
    protocol: pim-dm
    dwr: true
    networks:
      n0: [r1, r0, h0]
      n1: {attach: [r0, h1], cost: 2}
      n2: {attach: [r0, h2], cost: 3}
      n3: {attach: [r1, r0, h3], cost: 3, area: 1}
      n4: {attach: {r0: {}, r2: {}, r1: {cost: 1}, h4: {}}, area: 1}
      n5: {attach: {r0: {priority: 1}, r1: {}, r2: {priority: 3}, h5: {}}, area: 1}
      n6: {attach: [r1, h6], cost: 2, area: 1}
  d1:
    protocol: cbt
    scope: [239.0.0.0/8]
    dwr: true
    parent: d0
    networks:
      n7: {attach: [r1, r0, h7], cost: 2}
      n8: [r3, r1, r0, h8]
      n9: {type: point-to-point, attach: {r3: {cost: 2}, r4: {}}}
      n10: {attach: [r0, r5, r4, h10], cost: 3}
      n11: {type: point-to-point, attach: [r1, r5], cost: 3}
  d2:
    protocol: dvmrp
    dwr: true
    parent: d1
    networks:
      n12: [r6, r1, h12]
      n13: [r6, r7, h13]
      n14: {attach: [r8, r6, h14], cost: 3}
      n15: {attach: [r8, r7, r6, h15], cost: 2}
      n16: {attach: [r6, r7, r8, h16], cost: 2}
storm-rate: 100
scenarios:
  explored:
    - join: {host: h10, group: 225.1.1.1}
    - wait: 1268ms
    - send: {host: h5, group: 225.1.1.1, rate: 5.0}
    - wait: 1652ms
    - leave: {host: h10, group: 225.1.1.1}
    - wait: 498ms
    - join: {host: h15, group: 225.1.1.1}
    - wait: 2132ms
    - join: {host: h4, group: 225.1.1.1}
    - send: {host: h15, group: 225.1.1.1, rate: 5.0}
    - wait: 3776ms
    - impair: {network: n13, control-loss: 30%}
    - leave: {host: h15, group: 225.1.1.1}
    - wait: 2491ms
    - cut: {network: n5, node: r0, silent: false}
    - wait: 2619ms
    - restore: n5
    - crash: r7
    - wait: 834ms
    - cut: {network: n15, silent: true}
    - wait: 1487ms
    - impair: {network: n13}
    - wait: 20s
    - expect-flow: {from: h5, group: 225.1.1.1, reaches: [h4], loop-free: true, within: 20s, avoids: [n1, n2, n6]}
    - expect-flow: {from: h5, group: 225.1.1.1, reaches: [h4], loop-free: true, within: 20s, for: 3s}
    - expect-flow: {from: h15, group: 225.1.1.1, reaches: [], loop-free: true, within: 20s, avoids: [n1, n2, n6]}
    - expect-flow: {from: h15, group: 225.1.1.1, reaches: [], loop-free: true, within: 20s, for: 3s}
    - restart: r7
    - wait: 1033ms
    - restore: n15
    - wait: 2195ms
    - wait: 20s
    - expect-flow: {from: h5, group: 225.1.1.1, reaches: [h4], loop-free: true, within: 20s, avoids: [n1, n2, n6]}
    - expect-flow: {from: h5, group: 225.1.1.1, reaches: [h4], loop-free: true, within: 20s, for: 3s}
    - expect-flow: {from: h15, group: 225.1.1.1, reaches: [h4], loop-free: true, within: 20s, avoids: [n1, n2, n6]}
    - expect-flow: {from: h15, group: 225.1.1.1, reaches: [h4], loop-free: true, within: 20s, for: 3s}
    - leave: {host: h4, group: 225.1.1.1}
    - stop: {host: h5, group: 225.1.1.1}
    - stop: {host: h15, group: 225.1.1.1}
    - expect-state: {router: r0, table: cache, lacks: {group: 225.1.1.1}, within: 15m}
    - expect-state: {router: r1, table: cache, lacks: {group: 225.1.1.1}, within: 15m}

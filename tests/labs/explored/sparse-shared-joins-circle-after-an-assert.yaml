# --seed 4093
description: r12 asserts for (*,G) and r10 does not answer. r11 must not join r12, which has joined r11.
ip: 6
routers: [r10, r11, r12]
hosts: [h15, h18]
domains:
  d5:
    protocol: pim-sm
    networks:
      n13: [r10]
  d7:
    protocol: pim-sm
    parent: d5
    networks:
      n15: [r10, h15]
      n16: [r11, r12]
      n18: {attach: {r10: {}, r11: {}, r12: {cost: 5}, h18: {}}}
storm-rate: 100
scenarios:
  explored:
    - join: {host: h18, group: &g "ff7e:140:2001:db8:1:2:0:3"}
    - send: {host: h15, group: *g, rate: 5.0}
    - leave: {host: h18, group: *g}
    - stop: {host: h15, group: *g}
    - wait: 1m
    - expect-state: {router: r11, table: pim-state, lacks: {group: *g}}
    - expect-state: {router: r12, table: pim-state, lacks: {group: *g}}

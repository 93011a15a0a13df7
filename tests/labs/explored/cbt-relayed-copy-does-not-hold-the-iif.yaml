# --seed 6383
description: Copies that are relayed in a child do not make a dead iif in the parent look busy.
timers: {profile: spec, dvmrp-prune-lifetime: 30m}
routers: [r1, r3, r4, r5, r6]
hosts: [h6, h8]
domains:
  d0:
    protocol: dvmrp
    networks:
      n2: [r3, r1]
  d1:
    protocol: cbt
    cores: [r5, r6]
    mode: cbt
    parent: d0
    networks:
      n5: {attach: [r4, r5, r1]}
      n6: {attach: [r4, r6, r1, h6]}
  d2:
    protocol: cbt
    parent: d1
    networks:
      n8: [r5, r4, h8]
storm-rate: 100
scenarios:
  explored:
    - send: {host: h6, group: 225.1.1.1, rate: 0.25}
    - restart: r5
    - wait: 36163ms
    - cut: {network: n5, silent: false}
    - wait: 34640ms
    - restore: n5
    - join: {host: h8, group: 225.1.1.1}
    - join: {host: r3, group: 225.1.1.1}
    - wait: 10m
    - expect-flow: {from: h6, group: 225.1.1.1, reaches: [r3, h8], loop-free: true, within: 8m, for: 70s}

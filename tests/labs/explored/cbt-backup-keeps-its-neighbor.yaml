# --seed 16601
description: A router does not swing between two neighbors on its backup network.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r2, r3]
hosts: {}
domains:
  d0:
    protocol: cbt
    networks:
      n3: {attach: [r1]}
  d1:
    protocol: cbt
    dwr: true
    backups: {r3: {r1: [n10]}}
    cores: [r1]
    parent: d0
    networks:
      n6: {attach: [r1, r0], cost: 2}
      n7: {attach: [r2, r1], cost: 3}
      n10: {attach: [r2, r0, r3], cost: 2}
storm-rate: 100
scenarios:
  explored:
    - wait: 20s

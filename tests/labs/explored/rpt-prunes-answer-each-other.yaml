# --seed 303
description: Two border routers on the (*,*,RP) tree do not answer each other's Prune(S,G,rpt).
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
storm-rate: 100
routers: [r0, r1, r6]
hosts: [h5]
domains:
  d0:
    protocol: mospf
    networks:
      n0: {attach: [r0, r1]}
      n5: [r0, h5]
  d1:
    protocol: pim-sm
    rp: r6
    parent: d0
    networks:
      n9: [r1, r6, r0]
scenarios:
  explored:
    - send: {host: h5, group: 225.1.1.1, rate: 5.0}
    - stop: {host: h5, group: 225.1.1.1}
    - wait: 10m

# --seed 9846
description: A ranked backup leads back to its router by way of a tunnel.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r2, r3, r4]
hosts: {}
domains:
  d0:
    protocol: cbt
    tunnels: {t7: {between: [r3, r4]}}
    backups: {r1: {r2: [n3]}}
    cores: [r2, r0]
    networks:
      n1: {attach: [r0, r1, r2]}
      n3: {attach: [r1, r4, r3]}
      n4: [r4, r0, r1]
  d1:
    protocol: dvmrp
    parent: d0
    networks:
      n7: {attach: [r4]}
storm-rate: 100
scenarios:
  explored:
    - crash: r0
    - wait: 2799ms
    - wait: 3668ms
    - wait: 3906ms

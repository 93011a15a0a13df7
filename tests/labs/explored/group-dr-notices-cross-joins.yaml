# --seed 988
description: A group DR's notices do not cross a child's joins and quits without end.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r2, r3, r4, r5]
hosts: [h0, h2, h6]
domains:
  d0:
    protocol: mospf
    networks:
      n0: {attach: [r0, r1, h0]}
      n2: [r3, r1, h2]
  d1:
    protocol: cbt
    cores: [r5]
    parent: d0
    networks:
      n6: {attach: [r4, r2, h6]}
      n7: [r5, r0, r2]
      n8: [r0, r2, r4]
storm-rate: 100
scenarios:
  explored:
    - join: {host: h2, group: 225.1.1.1}
    - wait: 391ms
    - join: {host: h6, group: 225.1.1.1}
    - wait: 1044ms
    - wait: 4755ms
    - wait: 1797ms
    - wait: 3472ms
    - wait: 2545ms
    - wait: 20s
    - crash: r2
    - wait: 4660ms
    - restart: r2
    - wait: 1574ms

# --seed 19915
description: A restarted border router must not take a source below it for one above.
timers: {profile: lab, dvmrp-prune-lifetime: 90s}
routers: [r0, r1, r2, r3]
hosts: [h4, h12]
domains:
  d0:
    protocol: igmp
    networks:
      n0: [r0, r1]
  d1:
    protocol: mospf
    parent: d0
    networks:
      n2: [r2, r1, r0]
      n4: [r3, h4]
      n5: [r1, r3, r2]
  d3:
    protocol: pim-dm
    dwr: true
    parent: d1
    networks:
      n12: [r3, h12]
storm-rate: 100
scenarios:
  explored:
    - send: {host: h12, group: 225.1.1.1, rate: 5.0}
    - wait: 1118ms
    - wait: 3283ms
    - join: {host: h4, group: 225.1.1.1}
    - wait: 231ms
    - restart: r1
    - wait: 2052ms

# --seed 9709
description: The RP has no route back to a source, and the IGMP-only link below it has a default route.
ip: 6
routers: [r0, r1, r11, r12]
hosts: [h7, h17]
domains:
  d0:
    protocol: pim-sm
    networks:
      n2: {attach: [r1, r0], subnet: fd00:40:4200::/88}
    as: 64512
  d1:
    protocol: igmp
    parent: d0
    networks:
      n6: [r1]
  d2:
    protocol: pim-dm
    parent: d1
    networks:
      n7: {attach: [r1, h7]}
  d4:
    protocol: pim-sm
    networks:
      n15: [r12, r11]
      n17: [r11, h17]
    as: 64513
peerings:
  p0: {attach: [r12, r0], carries: unicast}
storm-rate: 100
scenarios:
  explored:
    - send: {host: h17, group: ff7e:140:fd00:40:4200::3, rate: 5.0}
    - join: {host: h7, group: ff7e:140:fd00:40:4200::3}
    - wait: 20s
    - expect-ping: {from: h7, to: [h17], ip: 6, reaches: true, within: 20s}
    - expect-flow: {from: h17, group: ff7e:140:fd00:40:4200::3, reaches: [h7], loop-free: true, within: 20s, avoids: [n6]}

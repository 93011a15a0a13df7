# --seed 877
description: A router that forwards only because it won an Assert keeps the source alive.
routers: [dr, rp, winner, first]
hosts: [member, source]
domains:
  sparse:
    protocol: pim-sm
    rp: rp
    networks:
      lan: {attach: {winner: {}, rp: {}, dr: {priority: 2}, member: {}}, cost: 2}
      side: [dr, winner]
      up: [winner, first]
      studio: [first, source]
scenarios:
  explored:
    - join: {host: member, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, rate: 5}
    - wait: 5s
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [member], loop-free: true, for: 60s}

# --seed 0
description: Two systems prefer each other's way to a third. One of them must give way.
routers: [o, a1, a2, b1, b2]
hosts: [source, x, y]
domains:
  origin: {as: 1, protocol: pim-sm, rp: o, networks: {studio: [o, source]}}
  a: {as: 2, protocol: pim-sm, rp: a1, networks: {na: [a1, a2, x]}}
  b: {as: 3, protocol: pim-sm, rp: b1, networks: {nb: [b1, b2, y]}}
peerings:
  oa: [o, a1]
  ob: [o, b1]
  ab: {attach: {a1: {preference: 200}, b1: {preference: 200}}}
scenarios:
  settles:
    - join: {host: [x, y], group: &g 225.1.1.1}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [x, y], for: 3s}

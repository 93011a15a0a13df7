description: A system that gives no transit is gone round, and scoped groups stay behind their boundaries.

#  a ══ stub ══ d
#  ╚═ b ═══ c ══╝

routers: [a1, s1, b1, c1, d1]
hosts: [source, neighbor, hs, hb, hd]

domains:
  a: {as: 65001, protocol: pim-sm, rp: a1, scope: [239.0.0.0/8], networks: {studio: [a1, source], na: [a1, neighbor]}}
  stub: {as: 65002, protocol: pim-sm, rp: s1, transit: false, networks: {ns: [s1, hs]}}
  b: {as: 65003, protocol: pim-sm, rp: b1, networks: {nb: [b1, hb]}}
  c: {as: 65004, protocol: pim-sm, rp: c1, networks: {nc: [c1]}}
  d: {as: 65005, protocol: pim-sm, rp: d1, networks: {nd: [d1, hd]}}

peerings:
  a-stub: [a1, s1]
  stub-d: [s1, d1]
  ab: [a1, b1]
  bc: {attach: {b1: {boundary: [238.0.0.0/8]}, c1: }}
  cd: [c1, d1]

scenarios:
  the-long-way-is-taken:
    - join: {host: [hs, hd], group: &g 225.1.1.1}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [hs, hd], over: [studio, a-stub, ns, ab, bc, cd, nd]}
    - expect-state: {router: d1, table: routes, has: {prefix: 10.1.0.0/16, interface: cd}}

  without-it-there-is-none:
    - join: {host: [hs, hd], group: *g}
    - cut: bc
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [hs], avoids: [stub-d], for: 3s}
    - expect-ping: {from: hd, to: source, reaches: false}
    - expect-ping: {from: hs, to: [source, hd]}

  a-scope-ends-at-the-peerings:
    - join: {host: [neighbor, hs, hb, hd], group: &scoped 239.1.1.1}
    - send: {host: source, group: *scoped}
    - expect-flow: {from: source, group: *scoped, reaches: [neighbor], over: [studio, na], for: 3s}

  a-boundary-ends-a-group-at-one:
    - join: {host: [hb, hd], group: &bounded 238.1.1.1}
    - send: {host: source, group: *bounded}
    - expect-flow: {from: source, group: *bounded, reaches: [hb], over: [studio, ab, nb], for: 3s}

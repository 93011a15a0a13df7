description: The shortest AS path wins unless a preference says otherwise, for each kind of route on its own.

# Each of c, d and e peers with a, which has the source, and with b, which leads there too.
# c takes the short way. d prefers the long way for multicast only, and e for both kinds.

routers: [a1, b1, c1, d1, e1]
hosts: [source, hc, hd, he]

domains:
  a: {as: 65001, protocol: pim-sm, rp: a1, networks: {studio: [a1, source]}}
  b: {as: 65002, protocol: pim-sm, rp: b1, networks: {nb: [b1]}}
  c: {as: 65003, protocol: pim-sm, rp: c1, transit: false, networks: {nc: [c1, hc]}}
  d: {as: 65004, protocol: pim-sm, rp: d1, transit: false, networks: {nd: [d1, hd]}}
  e: {as: 4200000005, protocol: pim-sm, rp: e1, transit: false, networks: {ne: [e1, he]}}

peerings:
  ab: [a1, b1]
  ac: [a1, c1]
  bc: [b1, c1]
  ad: [a1, d1]
  bd: {attach: {b1: , d1: {preference: {multicast: 200}}}}
  ae: {attach: {a1: , e1: {preference: 50}}}
  be: [b1, e1]

scenarios:
  each-takes-the-way-that-it-prefers:
    - expect-state: {router: c1, table: routes, has: {prefix: 10.1.0.0/16, interface: ac}}
    - expect-state: {router: d1, table: routes, has: {prefix: 10.1.0.0/16, interface: ad}}
    - expect-state: {router: e1, table: routes, has: {prefix: 10.1.0.0/16, interface: be}}
    - join: {host: [hc, hd, he], group: &g 225.1.1.1}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [hc, hd, he], over: [studio, ac, nc, ab, bd, nd, be, ne], for: 3s}

  the-other-way-is-a-backup:
    - join: {host: hd, group: &channel 232.1.1.1, from: source}
    - send: {host: source, group: *channel}
    - expect-flow: {from: source, group: *channel, reaches: [hd], over: [studio, ab, bd, nd]}
    - cut: ab
    - expect-flow: {from: source, group: *channel, reaches: [hd], over: [studio, ad, nd]}
    - restore: ab
    - expect-flow: {from: source, group: *channel, reaches: [hd], over: [studio, ab, bd, nd]}

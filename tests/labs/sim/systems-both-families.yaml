description: Both families cross an exchange of three systems. IPv6 does so by channels and by an embedded RP.

ip: [4, 6]

routers:
  a1: {loopback: [192.0.2.1, 2001:db8:ffff::1]}
  a2:
  b1:
  b2:
  c1:
hosts: [source, hb, hc]

domains:
  a: {as: 65001, protocol: pim-sm, rp: a1, networks: {na: [a1, a2], studio: [a1, source]}}
  b: {as: 65002, protocol: pim-sm, rp: b2, networks: {nb: [b1, b2], lan: [b2, hb]}}
  c: {as: 65003, protocol: pim-sm, rp: c1, networks: {nc: [c1, hc]}}

peerings:
  exchange: [a2, b1, c1]

scenarios:
  pings:
    - expect-ping: {from: &all [source, hb, hc, b2], to: *all}
    - expect-ping: {from: *all, to: *all, ip: 6}
    - expect-ping: {from: *all, to: [192.0.2.1, 2001:db8:ffff::1]}

  any-source-in-ipv4:
    - join: {host: [hb, hc], group: &g 225.1.1.1}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [hb, hc], loop-free: true}

  a-channel:
    - join: {host: [hb, hc], group: &channel ff3e::8000:1, from: source}
    - send: {host: source, group: *channel}
    - expect-flow: {from: source, group: *channel, reaches: [hb, hc], loop-free: true}

  # The group names 2001:db8:1::1, which is a1.
  an-embedded-rp:
    - join: {host: [source, hb], group: &embedded "ff7e:140:2001:db8:1::1234"}
    - send: {host: hc, group: *embedded}
    - expect-flow: {from: hc, group: *embedded, reaches: [source, hb]}

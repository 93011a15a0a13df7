description: A cut peering is noticed at once, a silent one by the hold timer, and routers come back after a crash.

#  a ══ direct ══ c
#  ╚═════ b ══════╝

routers: [a1, a2, b1, c1, c2]
hosts: [source, laptop]

domains:
  a: {as: 65001, protocol: pim-sm, rp: a1, networks: {na: [a1, a2], studio: [a1, source]}}
  b: {as: 65002, protocol: pim-sm, rp: b1, networks: {nb: [b1]}}
  c: {as: 65003, protocol: pim-sm, rp: c1, networks: {nc: [c1, c2], lan: [c1, laptop]}}

peerings:
  direct: {attach: [a2, c2], type: point-to-point}
  ab: [a1, b1]
  bc: [b1, c1]

scenarios:
  a-cut:
    - &join {join: {host: laptop, group: &g 225.1.1.1}}
    - &send {send: {host: source, group: *g}}
    - &short {expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, na, direct, nc, lan]}}
    - cut: direct
    - expect-state: {router: c2, table: routes, has: {prefix: 10.1.0.0/16, interface: nc}, within: 1s}
    - &long {expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, ab, bc, lan]}}
    - restore: direct
    - *short

  a-silent-peer:
    - *join
    - *send
    - *short
    - cut: {network: direct, silent: true}
    - wait: 1s
    - expect-state: {router: c2, table: routes, has: {prefix: 10.1.0.0/16, interface: direct}, within: 100ms}
    - *long
    - expect-ping: {from: laptop, to: source}
    - restore: direct
    - *short

  an-exit-crashes:
    - *join
    - *send
    - *short
    - crash: c2
    - *long
    - restart: c2
    - *short

  an-rp-restarts:
    - *join
    - *send
    - *short
    - restart: a1
    - *short
    - restart: c1
    - *short

  sessions-outlast-a-bad-line:
    - impair: {network: direct, delay: 30ms, jitter: 10ms, control-loss: 2%}
    - *join
    - *send
    - expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, na, direct, nc, lan], for: 10s}

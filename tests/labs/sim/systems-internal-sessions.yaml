description: Routes follow a cut inside the system, and an internal session ends soon after its peer is gone.

#          ╔═ a1 ── a2
#  b1 ═════╣  │     │
#          ╚═ a4 ── a3

ip: [4, 6]
routers: [a1, a2, a3, a4, b1]
hosts: [inside, outside]

domains:
  a:
    as: 65001
    protocol: pim-sm
    rp: a2
    networks: {a1-a2: [a1, a2], a2-a3: [a2, a3], a3-a4: [a3, a4], a4-a1: [a4, a1], lan: [a2, inside]}
  b: {as: 65002, protocol: pim-sm, rp: b1, networks: {far: [b1, outside]}}

peerings:
  first: [a1, b1]
  second: [a4, b1]

scenarios:
  routes-move-with-a-cut-inside:
    - &near {expect-state: {router: a2, table: routes, has: {prefix: 10.2.0.0/16, interface: a1-a2}, within: 5s}}
    - expect-state: {router: a2, table: bgp-sessions, has: {state: established, hold_time: 45}}
    - cut: a1-a2
    - &far {expect-state: {router: a2, table: routes, has: {prefix: 10.2.0.0/16, interface: a2-a3}, within: 7s}}
    - wait: 50s
    - expect-state: {router: a2, table: bgp-sessions, lacks: {routes: 0}, within: 100ms}
    - &ping {expect-ping: {from: inside, to: outside}}
    - &ping6 {expect-ping: {from: inside, to: outside, ip: 6}}

  a-crash-is-noticed-long-before-the-hold-time:
    - *near
    - crash: a1
    - *far
    - *ping
    - *ping6
    - restart: a1
    - *near

  so-is-a-quick-restart:
    - crash: a2
    - restart: a2
    - *near
    - *ping6

description: MSDP in a ring of systems, with two peerings between the same two, and one that four routers share.

# SAs are repeated too seldom to mend anything here, so every recovery is by another means.
timers: {profile: lab, msdp-sa-period: 100s, msdp-sa-lifetime: 350s}

inter-domain: msdp

routers: [a1, a2, a3, b1, b2, b3, c1, c2, c3, d1]
hosts: [source, near, far, side]

domains:
  a:
    as: 65001
    protocol: pim-sm
    rp: a3
    networks: {a: [a1, a2, a3], studio: [a3, source]}
  b:
    as: 65002
    protocol: pim-sm
    rp: b3
    networks: {b1-b3: [b1, b3], b2-b3: [b2, b3], b1-b2: [b1, b2], near-lan: [b3, near]}
  c:
    as: 65003
    protocol: pim-sm
    rp: c3
    networks: {c1-c3: [c1, c3], c2-c3: [c2, c3], far-lan: [c3, far]}
  d:
    as: 65004
    protocol: pim-sm
    rp: d1
    networks: {side-lan: [d1, side]}

peerings:
  first: [a1, b1]
  second: [a2, b2]
  exchange: [b1, b2, c1, c2]
  a-d: [a2, d1]
  d-c: [d1, c2]

scenarios:
  one-datagram-arrives-once-inside-the-sa:
    - join: {host: &all [near, far, side], group: &g 225.1.1.1}
    - wait: 1s
    - send: {host: source, group: *g, count: 1}
    - expect-count: {host: near, from: source, group: *g, received: 1}
    - expect-count: {host: far, from: source, group: *g, received: 1}
    - expect-count: {host: side, from: source, group: *g, received: 1}

  a-stream-outlives-each-peering:
    - join: {host: *all, group: *g}
    - send: {host: source, group: *g}
    - expect-flow: &served {from: source, group: *g, reaches: *all, within: 8s}
    - cut: first
    - expect-flow: *served
    - cut: second
    - expect-flow: *served
    - restore: first
    - cut: a-d
    - expect-flow: *served

  a-source-that-starts-behind-a-silent-cut-is-found:
    - join: {host: *all, group: *g}
    - cut: {network: first, silent: true}
    - cut: {network: second, silent: true}
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: *all, within: 15s}
    - expect-state: {router: b1, table: msdp-sessions, has: {peer: a1, reason: timeout}}

  a-system-that-was-cut-off-catches-up:
    - join: {host: *all, group: *g}
    - cut: first
    - cut: second
    - cut: a-d
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: []}
    - restore: a-d
    - expect-flow: *served

  a-restarted-rp-learns-the-cache:
    - join: {host: *all, group: *g}
    - send: {host: source, group: *g}
    - expect-flow: *served
    - restart: c3
    - expect-flow: {from: source, group: *g, reaches: *all, within: 20s}
    - restart: a3
    - expect-flow: {from: source, group: *g, reaches: *all, within: 20s}

  a-late-member-is-served-from-the-cache:
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [], avoids: [first, second, a-d]}
    - join: {host: far, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [far], within: 3s}

  a-source-that-stops-is-no-longer-announced:
    - send: {host: source, group: *g, count: 5}
    - expect-state: {router: c3, table: msdp-cache, has: {source: source, rp: a3}}
    - expect-event: {router: a3, kind: msdp-source, state: gone, within: 60s}

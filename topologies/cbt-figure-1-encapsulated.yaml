description: Figure 1 of the CBT draft in CBT mode, where routers encapsulate each datagram for each other.

routers: [R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R12]
hosts: [A, B, C, D, E, F, G, H, I, J]

domains:
  cloud:
    protocol: cbt
    cores: [R4, R9]
    mode: cbt
    # The first router on a network has the lowest address, and so is its default DR.
    networks:
      S1: [R1, A]
      S2: [R3, R1, R2, R5]
      S3: [R1, C]
      S4: [R6, R5, R2, B]
      S5: [R4, R3, D]
      S6: [R4, R8, F]
      S7: [R4, R7]
      S8: [R6]
      S9: [R7, E]
      S10: [R8, R9, G]
      S12: [R9, R10]
      S13: [R10, H]
      S14: [R8, R12, I]
      S15: [R10, J]

scenarios:
  section-2.4-A-joins:
    - join: {host: A, group: &g 225.1.1.1}
    - expect-event: {router: R3, kind: received, message: active-join, sender: R1}
    - expect-event: {router: R4, kind: sent, message: join-ack, to: R3}
    - expect-event: {router: R1, kind: cbt-tree, role: parent, neighbor: R3}
    - send: {host: D, group: *g}
    - expect-flow: {from: D, group: *g, reaches: [A], over: [S5, S2, S1]}

  # R6 is the default DR of S4, and its next hop is on S4 too. R3 is on the tree already.
  section-2.5-B-joins-through-the-group-dr:
    - join: {host: A, group: *g}
    - expect-state: {router: R1, table: cbt-trees, has: {role: parent}}
    - join: {host: B, group: *g}
    - expect-event: {router: R2, kind: received, message: active-join, sender: R6}
    - expect-event: {router: R3, kind: sent, message: join-ack, to: R2}
    - expect-state: {router: R6, table: cbt-trees, has: {role: group-dr, neighbor: R2}}
    - send: {host: [A, B], group: *g}
    - expect-flow: {from: A, group: *g, reaches: [B], over: [S1, S2, S4, S5]}
    - expect-flow: {from: B, group: *g, reaches: [A], over: [S1, S2, S4, S5]}

  section-2.6-teardown:
    - join: {host: [A, B], group: *g}
    - send: {host: A, group: *g}
    - expect-flow: {from: A, group: *g, reaches: [B]}
    - leave: {host: B, group: *g}
    - expect-event: {router: R2, kind: sent, message: quit-ack, to: R6}
    - expect-event: {router: R3, kind: sent, message: quit-ack, to: R2}
    - expect-state: {router: R3, table: cbt-trees, has: {role: child, neighbor: R1}, lacks: {neighbor: R2}}
    - expect-flow: {from: A, group: *g, reaches: [], over: [S1, S2, S5]}

  section-4-G-sends:
    - join: {host: [A, B, C, D, E, F, G, H, I, J], group: *g}
    - send: {host: G, group: *g}
    - expect-flow:
        from: G
        group: *g
        reaches: [A, B, C, D, E, F, H, I, J]
        over: [S1, S2, S3, S4, S5, S6, S7, S9, S10, S12, S13, S14, S15]
        loop-free: true
    - expect-state: {router: R4, table: cache, has: {from: G, iif: S6, neighbor: R8}}

  # R10 is not on the tree, so it sends to the core.
  section-4.1-a-sender-that-is-no-member:
    - join: {host: E, group: *g}
    - send: {host: J, group: *g, size: 3000}
    - expect-flow: {from: J, group: *g, reaches: [E], over: [S15, S12, S10, S6, S7, S9]}
    - expect-cache: {router: R4, from: J, group: *g, iif: to-core, oifs: [S7]}
    - expect-state: {router: R10, table: cbt-trees, lacks: {group: *g}}

description: Figure 4 of the CBT draft. Static routes lead a rejoin into a loop, which is found and broken.

#  R1 ── R2 ── R3 ── R4 ── R5
#              └─── R6 ────┘

routers:
  R1:
  R2:
  # While R2-R3 is up, the host route to the core wins over these.
  R3: {routes: {R1-R2: R6}}
  R4: {routes: {R1-R2: R3}}
  R5: {routes: {R1-R2: R4}}
  R6: {routes: {R1-R2: R5}}
hosts: [top, three, five]

domains:
  cloud:
    protocol: cbt
    cores: [R1]
    networks:
      R1-R2: [R1, R2]
      R2-R3: [R2, R3]
      R3-R4: [R3, R4]
      R4-R5: [R4, R5]
      R5-R6: {attach: [R5, R6], cost: 5}
      R6-R3: [R6, R3]
      top-lan: [R1, top]
      three-lan: [R3, three]
      five-lan: [R5, five]

scenarios:
  section-6.3-a-loop:
    - join: {host: five, group: &g 225.1.1.1}
    - send: {host: [top, three], group: *g}
    - expect-flow: {from: top, group: *g, reaches: [five], over: [top-lan, R1-R2, R2-R3, R3-R4, R4-R5, five-lan]}
    - cut: R2-R3
    - expect-event: {router: R3, kind: sent, message: rejoin-active, to: R6}
    - expect-event: {router: R5, kind: sent, message: join-ack, to: R6}
    - expect-event: {router: R3, kind: sent, message: rejoin-nactive, to: R6}
    - expect-event: {router: R3, kind: received, message: rejoin-nactive, sender: R4}
    - expect-event: {router: R3, kind: cbt-tree, role: loop}
    - expect-event: {router: R6, kind: received, message: quit-request, sender: R3}
    - expect-event: {router: R5, kind: received, message: quit-request, sender: R6}
    - expect-flow: {from: three, group: *g, reaches: [five]}
    - restore: R2-R3
    - expect-event: {router: R3, kind: received, message: primary-rejoin-ack}
    - expect-flow: {from: top, group: *g, reaches: [five], loop-free: true}

  section-6.3-no-loop:
    - join: {host: [five, R2], group: *g}
    - expect-state: {router: R5, table: cbt-trees, has: {role: parent}}
    - cut: R2-R3
    - expect-event: {router: R3, kind: core-changed, neighbor: R6}
    - restore: R2-R3
    - expect-event: {router: R3, kind: received, message: join-ack, sender: R2}
    - expect-event: {router: R3, kind: received, message: primary-nactive-ack, sender: R1}

description: Every protocol as a parent and as a child, in one chain, with two border routers at one step.

routers: [r1, r2, r3, r4a, r4b, rp, r5, core, r6, r7, r8]
hosts: [top, bottom]

domains:
  one:
    protocol: dvmrp
    networks: {top-lan: [r1, top], r1-r2: [r1, r2]}
  two:
    protocol: mospf
    parent: one
    networks: {r2-r3: [r2, r3]}
  three:
    protocol: pim-sm
    parent: two
    rp: rp
    networks: {r3-rp: [r3, rp], rp-r4a: [rp, r4a], rp-r4b: [rp, r4b]}
  four:
    protocol: cbt
    parent: three
    cores: [core]
    networks: {r4a-core: [r4a, core], r4b-core: [r4b, core], core-r5: [core, r5]}
  five:
    protocol: pim-dm
    parent: four
    networks: {r5-r6: [r5, r6]}
  six:
    protocol: igmp
    parent: five
    networks: {r6-r7: [r6, r7]}
  seven:
    protocol: dvmrp
    parent: six
    dwr: true
    networks: {r7-r8: [r7, r8], bottom-lan: [r8, bottom]}

scenarios:
  either-border-router-may-fail:
    - join: {host: [top, bottom], group: &g 225.1.1.1}
    - send: {host: [top, bottom], group: *g}
    - expect-flow: &down {from: top, group: *g, reaches: [bottom], loop-free: true}
    - expect-flow: &up {from: bottom, group: *g, reaches: [top], loop-free: true}
    - crash: r4a
    - expect-flow: *down
    - expect-flow: *up
    - restart: r4a
    - expect-state: {router: core, table: neighbors, has: {neighbor: r4a, state: full}}
    - crash: r4b
    - expect-flow: *down
    - expect-flow: *up

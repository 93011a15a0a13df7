description: PIM sparse mode's shared tree, Registers and the switch to the source's tree, on Figures 18 to 20 of the tutorial.

#                    studio
#                      │
#                    first
#                    ╱   ╲
#                 west   east
#                  ╱       ╲
#  lan ── last ── fork ──── rp ── beyond ── far-lan

routers: [first, west, east, fork, last, rp, beyond]
hosts: [source, laptop, far]

domains:
  carrier:
    protocol: pim-sm
    rp: rp
    # Streams of 20 small datagrams a second stay on the shared tree.
    spt: 50kbit
    networks:
      studio: [first, source]
      first-west: [first, west]
      first-east: [first, east]
      west-fork: [west, fork]
      east-rp: [east, rp]
      fork-rp: [fork, rp]
      last-fork: [last, fork]
      lan: [last, laptop]
      rp-beyond: [rp, beyond]
      far-lan: [beyond, far]

scenarios:
  figure-18-a-host-joins:
    - join: {host: laptop, group: &g 225.1.1.1}
    - expect-state: {router: last, table: pim-state, has: {machine: upstream, group: *g, source: null, neighbor: fork}}
    - expect-state: {router: rp, table: pim-state, has: {machine: downstream, group: *g, source: null, interface: fork-rp}}
    - expect-state: {router: west, table: pim-state, lacks: {group: *g}}

  figure-19-a-source-sends:
    - join: {host: [laptop, far], group: *g}
    - expect-state: {router: rp, table: pim-state, has: {machine: downstream, interface: fork-rp}}
    - expect-state: {router: rp, table: pim-state, has: {machine: downstream, interface: rp-beyond}}
    - send: {host: source, group: *g, count: 20}
    - expect-event: {router: first, kind: pim-state, machine: register, state: joined}
    - expect-event: {router: first, kind: received, message: join, sender: east}
    - expect-event: {router: first, kind: received, message: register-stop, sender: rp}
    - expect-count: {host: [laptop, far], from: source, group: *g, received: 20}
    - send: {host: source, group: *g}
    - expect-flow:
        from: source
        group: *g
        reaches: [laptop, far]
        over: [studio, first-east, east-rp, fork-rp, last-fork, lan, rp-beyond, far-lan]

  figure-20-a-fast-source-gets-its-own-tree:
    - join: {host: laptop, group: *g}
    - send: {host: source, group: *g, size: 1000}
    - expect-event: {router: fork, kind: sent, message: prune-rpt, interface: fork-rp}
    - expect-flow: {from: source, group: *g, reaches: [laptop], over: [studio, first-west, west-fork, last-fork, lan], for: 3s}

  with-no-member-the-rp-stops-the-registers:
    - send: {host: source, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio], for: 3s}
    - join: {host: far, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [far], over: [studio, first-east, east-rp, rp-beyond, far-lan]}
    - leave: {host: far, group: *g}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio]}

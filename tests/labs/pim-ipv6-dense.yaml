description: PIM-DM floods, asserts, prunes and grafts in both families at once.
ip: [4, 6]

routers: [r1, left, right, last]
hosts: [source, laptop]

domains:
  campus:
    protocol: pim-dm
    networks:
      studio: [r1, source]
      r1-left: [r1, left]
      r1-right: {attach: [r1, right], cost: 2}
      shared: [left, right, last]
      lan: [last, laptop]

scenarios:
  prune-and-graft:
    - send: {host: source, group: &six "ff1e::1:1"}
    - send: {host: source, group: &four 225.1.1.1}
    - expect-event: {router: right, kind: pim-state, group: *six, machine: assert, state: loser, neighbor: left}
    - expect-event: {router: last, kind: received, message: state-refresh, group: *six}
    - expect-flow: {from: source, group: *six, reaches: [], over: [studio]}
    - join: {host: laptop, group: *six}
    - expect-event: {router: last, kind: received, message: graft-ack, group: *six, sender: left}
    - expect-flow: {from: source, group: *six, reaches: [laptop], over: [studio, r1-left, shared, lan]}
    - expect-flow: {from: source, group: *four, reaches: [], over: [studio]}

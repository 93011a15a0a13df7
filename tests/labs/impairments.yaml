description: Delay, loss and a rate limit, from the file and live.

routers: [r1, r2]
hosts: [source, laptop]
domains:
  lab:
    protocol: mospf
    networks:
      studio: [r1, source]
      core: {attach: [r1, r2], delay: 400ms, jitter: 100ms}
      lan: [r2, laptop]

scenarios:
  a-slow-link-loses-nothing:
    - join: {host: laptop, group: &g 225.1.1.1}
    - expect-state: {router: r1, table: lsdb, has: {lsa: group-membership}}
    - send: {host: source, group: *g, count: 40}
    - expect-count: {host: laptop, from: source, group: *g, received: 40}
    - expect-ping: {from: source, to: laptop}

  loss-comes-and-goes:
    - join: {host: laptop, group: *g}
    - send: {host: source, group: *g}
    - impair: {network: studio, loss: 100%}
    - expect-flow: {from: source, group: *g, reaches: [], over: [studio]}
    - impair: {network: studio, control-loss: 100%}
    - expect-flow: {from: source, group: *g, reaches: [laptop]}
    - impair: {network: core, control-loss: 100%}
    - expect-event: {router: r2, kind: neighbor-down, reason: timeout}
    - impair: {network: core}
    - expect-flow: {from: source, group: *g, reaches: [laptop]}

  # Each frame takes a second to send, and the queue holds half of that.
  a-full-queue-drops:
    - join: {host: laptop, group: *g}
    - expect-state: {router: r1, table: lsdb, has: {lsa: group-membership}}
    - impair: {network: studio, rate: 8kbit}
    - send: {host: source, group: *g, count: 5, rate: 1000, size: 958}
    - expect-count: {host: laptop, from: source, group: *g, received: 1}

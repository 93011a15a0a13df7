description: Source-specific multicast. A member names its source, and the RP has no part in it.

#  studio1 ── r1 ──┐
#                 hub ── last ── lan
#  studio2 ── r2 ──┤
#                  └── rp

routers: [r1, r2, hub, last, rp]
hosts: [news, sport, laptop]

domains:
  carrier:
    protocol: pim-sm
    rp: rp
    networks:
      studio1: [r1, news]
      studio2: [r2, sport]
      r1-hub: [r1, hub]
      r2-hub: [r2, hub]
      hub-rp: [hub, rp]
      hub-last: [hub, last]
      lan: [last, laptop]

scenarios:
  one-channel-of-two:
    - crash: rp
    - join: {host: laptop, group: &g 232.1.1.1, from: news}
    - send: {host: [news, sport], group: *g}
    - expect-flow: {from: news, group: *g, reaches: [laptop], over: [studio1, r1-hub, hub-last, lan]}
    - expect-flow: {from: sport, group: *g, reaches: [], over: [studio2]}
    - leave: {host: laptop, group: *g, from: news}
    - expect-flow: {from: news, group: *g, reaches: [], over: [studio1]}

  a-join-for-any-source-is-ignored:
    - join: {host: laptop, group: *g}
    - send: {host: news, group: *g}
    - expect-flow: {from: news, group: *g, reaches: [], over: [studio1], for: 2s}

  outside-232-a-member-can-name-its-source-too:
    - join: {host: laptop, group: 225.1.1.1, from: sport}
    - send: {host: [news, sport], group: 225.1.1.1}
    - expect-flow: {from: sport, group: 225.1.1.1, reaches: [laptop], over: [studio2, r2-hub, hub-last, lan]}
    - expect-flow: {from: news, group: 225.1.1.1, reaches: [], over: [studio1]}

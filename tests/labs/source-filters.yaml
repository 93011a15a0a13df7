description: Channels and source filters, between two PIM-SM domains and through a proxy.

#  north ── a ── b ── wan ── c ── d ── south
#                      └── proxy ── home

routers: [a, b, c, d, proxy]
hosts: {news: , sport: , local: , far: , tv: , radio: , old: {igmp: 2}}
domains:
  upper: {protocol: pim-sm, rp: a, networks: {north: [a, news, sport], ab: [a, b]}}
  link: {protocol: igmp, parent: upper, networks: {wan: [b, c, proxy]}}
  lower: {protocol: pim-sm, parent: link, rp: d, dwr: true, networks: {cd: [c, d], south: [d, local, far]}}
  house: {protocol: igmp, parent: link, networks: {home: [proxy, tv, radio, old]}}

scenarios:
  channels-cross-both-ways-beside-joins-that-name-no-source:
    - join: {host: [tv, far], group: &channel 232.1.1.1, from: news}
    - join: {host: [tv, sport], group: *channel, from: local}
    - send: {host: [news, local], group: *channel}
    - join: {host: [radio, old], group: *channel}
    - expect-event: {router: proxy, kind: dropped, reason: ignored, source: old}
    - expect-flow: {from: news, group: *channel, reaches: [tv, far], may-reach: [radio, old], for: 1s}
    - expect-flow: {from: local, group: *channel, reaches: [tv, sport], may-reach: [radio, old]}
    - leave: {host: [tv, sport], group: *channel, from: local}
    - expect-flow: {from: local, group: *channel, reaches: [], over: [south]}

  a-proxy-reports-what-its-members-want-between-them:
    - join: {host: tv, group: &group 225.1.1.1, except: [news, sport]}
    - join: {host: radio, group: *group, from: news}
    - send: {host: [news, sport], group: *group}
    - expect-state: {router: b, table: groups, has: {interface: wan, group: *group, mode: exclude, sources: [sport]}}
    - expect-flow: {from: news, group: *group, reaches: [radio]}
    - expect-flow: {from: sport, group: *group, reaches: [], avoids: [wan, home]}
    - join: {host: tv, group: *group, except: news}
    - expect-flow: {from: sport, group: *group, reaches: [tv]}
    - join: {host: radio, group: *group, except: news}
    - expect-flow: {from: news, group: *group, reaches: [], avoids: [wan, home]}
    - join: {host: tv, group: *group, from: news}
    - expect-flow: {from: news, group: *group, reaches: [tv]}

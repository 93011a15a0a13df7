description: MLD of both versions, source filters and a channel, through a proxy.

#  studio ── r ── wan ── proxy ── home

ip: 6
routers: [r, proxy]
hosts: {news: , sport: , tv: , radio: , old: {mld: 1}}
domains:
  core: {protocol: pim-sm, rp: r, networks: {studio: [r, news, sport]}}
  link: {protocol: mld, parent: core, networks: {wan: [r, proxy]}}
  house: {protocol: mld, parent: link, networks: {home: [proxy, tv, radio, old]}}

scenarios:
  a-version-1-host-joins-and-is-done:
    - join: {host: old, group: &group "ff1e::1"}
    - send: {host: news, group: *group}
    - expect-state: {router: proxy, table: groups, has: {interface: home, group: *group, version: 1}}
    - expect-flow: {from: news, group: *group, reaches: [old]}
    - leave: {host: old, group: *group}
    - expect-event: {router: proxy, kind: received, protocol: mld, message: done, sender: old}
    - expect-flow: {from: news, group: *group, reaches: [], avoids: [wan, home]}

  the-proxy-merges-filters-and-passes-a-channel-on:
    - join: {host: tv, group: &filtered "ff1e::2", except: [news, sport]}
    - join: {host: radio, group: *filtered, from: news}
    - join: {host: tv, group: &channel "ff3e::8000:1", from: sport}
    - join: {host: old, group: *channel}
    - send: {host: [news, sport], group: *filtered}
    - send: {host: sport, group: *channel}
    - expect-event: {router: proxy, kind: dropped, reason: ignored, source: old}
    - expect-state: {router: r, table: groups, has: {interface: wan, group: *filtered, mode: exclude, sources: [sport]}}
    - expect-flow: {from: news, group: *filtered, reaches: [radio]}
    - expect-flow: {from: sport, group: *filtered, reaches: [], avoids: [wan, home]}
    - expect-flow: {from: sport, group: *channel, reaches: [tv], may-reach: [old]}

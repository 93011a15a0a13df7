description: Every scenario must fail at its last step, with the words in the comments above it.

routers: [r1, r2]
hosts: [source, laptop, other]
domains:
  lab:
    protocol: dvmrp
    networks:
      studio: [r1, source]
      core: [r1, r2]
      lan: [r2, laptop, other]

scenarios:
  flow-misses-a-member:
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, ttl: 2, rate: 100}
    #> laptop received 0 of the last 20 datagrams.
    #> They were seen on studio, core.
    #> r2 last dropped one at lan: TTL 1 is not above the threshold of 1.
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop], within: 3s}
  flow-reaches-another:
    - join: {host: [laptop, other], group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, rate: 100}
    #> other received 20 of the last 20 datagrams, and is not in `reaches`.
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop], within: 3s}
  flow-crosses-more:
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, rate: 100}
    #> 20 of the last 20 datagrams crossed studio, which is not in `over`.
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop], over: [core, lan], within: 3s}
  flow-crosses-less:
    - send: {host: source, group: 225.1.1.1, rate: 100}
    #> 0 of the last 20 datagrams crossed lan, which is in `over`.
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [], over: [studio, lan], within: 3s}
  flow-does-not-avoid:
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, rate: 100}
    #> 20 of the last 20 datagrams crossed core, which is in `avoids`.
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop], avoids: [core], within: 3s}
  flow-has-ended:
    - send: {host: source, group: 225.1.1.1, rate: 100, count: 30}
    #> source sent 0 datagrams to 225.1.1.1 in 500ms.
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [], within: 500ms}
  flow-is-too-slow:
    - send: {host: source, group: 225.1.1.1, rate: 5}
    #> and 20 in a row must be right.
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [], within: 1s}
  flow-does-not-last:
    # r2 goes on forwarding until it has missed the reports of the host that is gone.
    - join: {host: laptop, group: 225.1.1.1}
    - cut: {network: lan, node: laptop}
    - send: {host: source, group: 225.1.1.1, rate: 100}
    #> of 20s, and then a datagram went wrong.
    #> crossed lan, which is in `over`.
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [], over: [studio, core, lan], for: 20s}
  count-differs:
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, rate: 100, count: 10}
    #> laptop received 10 datagrams and 0 duplicates, not 9 datagrams and 0 duplicates; source sent 10.
    #> other received 0 datagrams
    - expect-count: {host: [laptop, other], from: source, group: 225.1.1.1, received: 9}
  count-has-no-duplicates:
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, count: 1}
    #> laptop received 1 datagram and 0 duplicates, not 1 datagram and 1 duplicate
    - expect-count: {host: laptop, from: source, group: 225.1.1.1, received: 1, duplicates: 1}
  cache-is-empty:
    #> the table cache of r2 has no row with {source: source, group: 225.1.1.1}.
    #> The table is empty.
    - expect-cache: {router: r2, from: source, group: 225.1.1.1, within: 200ms}
  cache-has-another-iif:
    - send: {host: source, group: 225.1.1.1}
    #> iif=core
    - expect-cache: {router: r2, from: source, group: 225.1.1.1, iif: lan, within: 1s}
  cache-has-more-oifs:
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1}
    #> oifs=[lan]
    - expect-cache: {router: r2, from: source, group: 225.1.1.1, oifs: [], within: 1s}
  state-has-not:
    #> has no row with {neighbor: laptop}.
    #> neighbor=10.1.1.1 state=two-way
    - expect-state: {router: r2, table: neighbors, has: {neighbor: laptop}, within: 200ms}
  state-lacks-not:
    #> still has a row with {neighbor: r1}
    - expect-state: {router: r2, table: neighbors, lacks: {neighbor: r1}, within: 200ms}
  state-of-a-crashed-router:
    - crash: r2
    #> r2 has crashed
    - expect-state: {router: r2, table: neighbors, lacks: {neighbor: r1}, within: 200ms}
  event-came-before-the-last-action:
    - join: {host: laptop, group: 225.1.1.1}
    - expect-event: {router: r2, kind: member-joined, group: 225.1.1.1}
    - join: {host: laptop, group: 225.1.1.2}
    #> r2 had no event member-joined with {group: 225.1.1.1} in 1s.
    #> group=225.1.1.2
    - expect-event: {router: r2, kind: member-joined, group: 225.1.1.1, within: 1s}
  ping-gets-no-answer:
    - cut: core
    #> laptop did not answer source in 1s.
    #> r1 dropped the request: there is no route.
    - expect-ping: {from: source, to: laptop, within: 1s}
  ping-gets-an-answer:
    #> laptop still answers source.
    - expect-ping: {from: source, to: laptop, reaches: false, within: 0s}

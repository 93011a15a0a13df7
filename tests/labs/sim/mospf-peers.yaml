description: A member behind one border router, and a source in a child of the other.

routers: [p, a, b, c]
hosts: [src, hb]
domains:
  parent:
    protocol: mospf
    scope: [239.0.0.0/8]
    networks: {p-a: [p, a], p-b: [p, b]}
  campus:
    protocol: mospf
    parent: parent
    networks: {a-b: [a, b], b-lan: [b, hb]}
  lab:
    protocol: mospf
    parent: campus
    networks: {a-c: [a, c], src-lan: [c, src]}

scenarios:
  the-parent-scopes-the-group:
    - join: {host: hb, group: 239.1.1.1}
    - send: {host: src, group: 239.1.1.1}
    - expect-flow: {from: src, group: 239.1.1.1, reaches: [hb]}

  the-parent-is-gone:
    - join: {host: hb, group: 225.1.1.1}
    - send: {host: src, group: 225.1.1.1}
    - crash: p
    - wait: 10s
    - expect-flow: {from: src, group: 225.1.1.1, reaches: [hb]}

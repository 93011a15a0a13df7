the-lecture-reaches-the-branch:
  - join: {host: [student, remote], group: 225.1.1.1}
  - send: {host: lecturer, group: 225.1.1.1, ttl: 32}
  - expect-flow: {from: lecturer, group: 225.1.1.1, reaches: [student, remote], within: 10s}

chatter-stays-on-site:
  - join: {host: [student, remote], group: 225.2.2.2}
  - send: {host: lecturer, group: 225.2.2.2, ttl: 8}
  - expect-flow: {from: lecturer, group: 225.2.2.2, reaches: [student], avoids: [leased-line], within: 10s}

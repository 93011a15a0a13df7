the-news-comes-in:
  - join: {host: clerk, group: 225.1.1.1}
  - send: {host: news, group: 225.1.1.1}
  - expect-flow: {from: news, group: 225.1.1.1, reaches: [clerk], within: 10s}

the-meeting-stays-inside:
  - join: {host: [clerk, outsider], group: 239.1.1.1}
  - send: {host: boss, group: 239.1.1.1}
  - expect-flow: {from: boss, group: 239.1.1.1, reaches: [clerk], avoids: [access], within: 10s}

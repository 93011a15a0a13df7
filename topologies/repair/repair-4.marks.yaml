the-news-reaches-the-campus:
  - join: {host: viewer, group: 225.1.1.1}
  - send: {host: news, group: 225.1.1.1}
  - expect-flow: {from: news, group: 225.1.1.1, reaches: [viewer], avoids: [old-line], within: 10s}

the-partner-gets-only-the-lecture:
  - join: {host: guest, group: 225.1.1.1}
  - send: {host: teacher, group: 225.1.1.1}
  - send: {host: news, group: 225.1.1.1}
  - expect-flow: {from: teacher, group: 225.1.1.1, reaches: [guest], within: 10s}
  - expect-flow: {from: news, group: 225.1.1.1, reaches: [], within: 10s, for: 5s}

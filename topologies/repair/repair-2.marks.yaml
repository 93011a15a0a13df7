the-stream-arrives:
  - expect-state: {router: old, table: components, lacks: {domain: city}, within: 0s}
  - join: {host: viewer, group: 225.1.1.1}
  - send: {host: camera, group: 225.1.1.1}
  - expect-flow: {from: camera, group: 225.1.1.1, reaches: [viewer], within: 10s}

the-old-router-is-still-a-backup-for-unicast:
  - crash: new
  - expect-ping: {from: viewer, to: camera}

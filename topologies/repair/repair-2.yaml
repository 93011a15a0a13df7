description: Broken on purpose. The viewer can ping the camera, but gets no stream. The old router cannot be upgraded.

routers:
  west:
  east:
  new:
  old: {multicast: false}
hosts: [camera, viewer]

domains:
  city:
    protocol: pim-dm
    networks:
      studio: [west, camera]
      west-old: [west, old]
      old-east: [old, east]
      west-new: {attach: [west, new], cost: 5}
      new-east: {attach: [new, east], cost: 5}
      lounge: [east, viewer]

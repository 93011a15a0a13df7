//! The core's time for a datagram that has a cache entry, with few entries and with many.

use std::hint::black_box;
use std::net::IpAddr;
use std::slice::Chunks;
use std::time::{Duration, Instant};

use rand::SeedableRng;
use rand::seq::SliceRandom;
use router_core::{InterfaceId, Machine, Router, Time, config};
use router_wire::{Group, Mac, ethernet, igmp, ip};

use crate::row::{self, Goal};

const CONFIG: &str = "
domains: {lab: {protocol: dvmrp}}
interfaces:
  - {name: up, address: 10.0.0.1/24, domain: lab}
  - {name: down, address: 10.0.1.1/24, domain: lab}
";
const SOURCES: usize = 10;
/// As many for either size of cache, so that reading them costs the same.
const FRAMES: usize = 100_000;
const ROUNDS: usize = 9;
const WARM_UP: Duration = Duration::from_millis(200);
const BATCHES: usize = 100;

fn frame(header: ip::Header, payload: &[u8]) -> Vec<u8> {
    let (mut frame, group) = (Vec::new(), Group::new(header.destination).expect("a group"));
    let (destination, source) = (Mac::of_group(group), Mac::derived_from(header.source));
    ethernet::Header { destination, source, ether_type: ethernet::IPV4 }.emit(&mut frame);
    frame.extend(header.emit(1, payload).expect("a packet").view().bytes());
    frame
}

/// The frames that lie end to end.
fn each_of(frames: &[u8]) -> Chunks<'_, u8> {
    frames.chunks(frames.len() / FRAMES)
}

struct Loaded {
    router: Router,
    now: Time,
}

impl Loaded {
    /// Also returns frames, end to end, that go through all the entries in a random order.
    fn new(entries: usize) -> (Self, Vec<u8>) {
        let config =
            config::read(serde_yaml::Deserializer::from_str(CONFIG)).expect("a configuration");
        let (mut router, now) = (
            Router::new(&config, Time::EPOCH, 0).expect("a router"),
            Time::EPOCH + Duration::from_secs(60),
        );
        (0..2).for_each(|index| router.set_link(Time::EPOCH, InterfaceId(index), true));
        while let Some(deadline) = router.next_deadline().filter(|it| *it <= now) {
            router.tick(deadline);
        }
        let (mut loaded, mut frames) = (Self { router, now }, Vec::new());
        for n in 0..entries {
            let address = IpAddr::from((0xe100_0000 + (n / SOURCES) as u32).to_be_bytes());
            let report = igmp::Message::V2Report { group: Group::new(address).expect("a group") };
            loaded.take(1, &frame(ip::Header::igmp([10, 0, 1, 2].into(), address), &report.emit()));
            let source = [10, 0, 0, 2 + (n % SOURCES) as u8].into();
            frames.push(frame(ip::Header::new(source, address, ip::UDP), &[0; 8 + 64]));
            assert_eq!(loaded.take(0, &frames[n]), 1);
        }
        assert_eq!(loaded.router.table(now, "cache").expect("the table").len(), entries);
        let mut frames: Vec<_> = frames.into_iter().cycle().take(FRAMES).collect();
        frames.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(0));
        (loaded, frames.concat())
    }

    /// All that the daemon asks of the core for one frame. Returns how many frames came out.
    fn take(&mut self, interface: usize, frame: &[u8]) -> usize {
        let mut sent = 0;
        self.router.receive(self.now, InterfaceId(interface), frame);
        self.router.drain_frames(&mut |_, frame| sent += usize::from(!black_box(frame).is_empty()));
        self.router.drain_events(drop);
        black_box(self.router.next_deadline());
        sent
    }
}

/// The median time of one call, over many batches, after a warm-up.
fn nanoseconds(mut work: impl FnMut() -> usize) -> f64 {
    let warming = Instant::now();
    let calls = (0..).take_while(|_| black_box(work()) > 0 && warming.elapsed() < WARM_UP).count();
    // A batch takes about a fortieth of the warm-up.
    let batch = calls / 40 + 1;
    let mut time_batch = || row::seconds(|| (0..batch).for_each(|_| _ = black_box(work())));
    row::medians(BATCHES, || [time_batch() * 1e9 / batch as f64])[0]
}

pub fn run() {
    let mut allocations = 0;
    let mut caches = [100_000, 100].map(|entries| {
        let (mut loaded, frames) = Loaded::new(entries);
        let mut each = each_of(&frames);
        let forward = || assert!(each.all(|frame| loaded.take(0, frame) == 1));
        allocations += allocation_counter::measure(forward).count_total;
        (loaded, frames)
    });
    // The two sizes take turns, since a machine's speed drifts by more than they differ.
    let [[one, one_of_few], [all, all_of_few]] = [1, FRAMES].map(|count| {
        row::medians(ROUNDS, || {
            caches.each_mut().map(|(loaded, frames)| {
                let mut next = each_of(frames).take(count).cycle();
                nanoseconds(|| loaded.take(0, next.next().expect("a frame")))
            })
        })
    });
    let what = "A cached datagram, 100,000 entries against 100";
    row::ratio(&format!("{what}: one flow"), [one, one_of_few], "ns", Goal::AtMost(2.0));
    row::ratio(&format!("{what}: all flows at random"), [all, all_of_few], "ns", Goal::AtMost(2.0));
    row::alone("Allocations for 200,000 of them", allocations as f64, "", Goal::AtMost(0.0));
}

use router_border::Filter;
use router_config::Mode;
use router_stack::{InterfaceId, Machine, Time};
use router_wire::igmp::RecordKind::{self, *};
use router_wire::igmp::{Message, Query, Record, Version};
use router_wire::ip::{Header, Packet};
use router_wire::{Family, Group, Source};

use crate::Host;
use crate::bench::{group, interior, peer, seconds};

struct Desk {
    host: Host,
    now: Time,
}

impl Desk {
    fn new(igmp: Version) -> Self {
        let link =
            router_config::Interface { igmp, mode: Mode::Tun, ..interior(1).interfaces.remove(0) };
        Self { host: Host::new(&link, Family::V4, None, Time::EPOCH, 1), now: Time::EPOCH }
    }

    /// What the host sends at once and in the time that follows.
    fn during(&mut self, time: f64) -> Vec<Message> {
        self.now = self.now + seconds(time);
        while let Some(deadline) =
            self.host.next_deadline().filter(|deadline| *deadline <= self.now)
        {
            self.host.tick(deadline);
        }
        let mut messages = Vec::new();
        self.host.drain_frames(&mut |_, bytes| {
            messages.push(Message::parse(Packet::parse(bytes).unwrap().payload()).unwrap())
        });
        messages
    }

    fn listen(&mut self, filter: Filter) {
        self.host.listen(self.now, group(1), filter);
    }

    fn joined(igmp: Version, filter: Filter) -> Self {
        let mut desk = Self::new(igmp);
        desk.listen(filter);
        desk.during(5.0);
        desk
    }

    fn hear(&mut self, message: Message) {
        let packet = Header::igmp(peer(0, 1), message.destination().address())
            .emit(1, &message.emit())
            .unwrap();
        self.host.receive(self.now, InterfaceId(0), packet.view().bytes());
    }

    fn query(&mut self, version: Version, group: Option<Group>, asked: &[u8]) {
        self.hear(Message::Query(Query {
            version,
            group,
            max_response: seconds(1.0),
            sources: sources(asked),
            ..Query::default()
        }));
    }
}

fn sources<T: FromIterator<Source>>(lasts: &[u8]) -> T {
    lasts.iter().map(|last| Source(peer(9, *last))).collect()
}

fn report(records: &[(RecordKind, &[u8])]) -> Message {
    let records = records.iter().map(|(kind, lasts)| Record {
        kind: *kind,
        group: group(1),
        sources: sources(lasts),
    });
    Message::V3Report { records: records.collect() }
}

#[test]
fn each_change_of_state_is_reported_twice_as_the_table_says() {
    let mut desk = Desk::new(Version::V3);
    let changes = [
        (Filter::Include(sources(&[1, 2])), report(&[(Allow, &[1, 2])])),
        (Filter::Include(sources(&[2, 3])), report(&[(Allow, &[3]), (Block, &[1])])),
        (Filter::Exclude(sources(&[4])), report(&[(ToExclude, &[4])])),
        (Filter::Exclude(sources(&[5])), report(&[(Allow, &[4]), (Block, &[5])])),
        (Filter::NONE, report(&[(ToInclude, &[])])),
    ];
    for (filter, expected) in changes {
        desk.listen(filter);
        assert_eq!(desk.during(5.0), [expected.clone(), expected]);
    }
}

#[test]
fn a_change_is_merged_with_the_one_still_being_repeated() {
    let mut desk = Desk::new(Version::V3);
    desk.listen(Filter::Include(sources(&[1])));
    desk.listen(Filter::Include(sources(&[1, 2])));
    assert_eq!(desk.during(5.0), [&[1][..], &[1, 2], &[2]].map(|lasts| report(&[(Allow, lasts)])));
}

#[test]
fn queries_are_answered_late_once_and_only_about_what_is_wanted() {
    let mut desk = Desk::joined(Version::V3, Filter::Exclude(sources(&[1])));
    desk.query(Version::V3, None, &[]);
    assert_eq!(desk.during(0.0), []);
    assert_eq!(desk.during(1.0), [report(&[(IsExclude, &[1])])]);
    desk.query(Version::V3, Some(group(1)), &[1, 2]);
    desk.query(Version::V3, Some(group(1)), &[3]);
    assert_eq!(desk.during(1.0), [report(&[(IsInclude, &[2, 3])])]);
    desk.query(Version::V3, Some(group(1)), &[2]);
    desk.query(Version::V3, Some(group(1)), &[]);
    assert_eq!(desk.during(1.0), [report(&[(IsExclude, &[1])])]);
    desk.query(Version::V3, Some(group(1)), &[1]);
    desk.query(Version::V3, Some(group(2)), &[]);
    assert_eq!(desk.during(1.0), []);
}

#[test]
fn an_older_querier_is_answered_in_its_version_until_it_is_gone() {
    let mut desk = Desk::joined(Version::V3, Filter::ALL);
    desk.query(Version::V2, None, &[]);
    assert_eq!(desk.during(1.0), [Message::V2Report { group: group(1) }]);
    desk.query(Version::V1, None, &[]);
    assert_eq!(desk.during(300.0), [Message::V1Report { group: group(1) }]);
    desk.query(Version::V3, None, &[]);
    assert_eq!(desk.during(1.0), [report(&[(IsExclude, &[])])]);
}

#[test]
fn version_2_suppresses_and_only_the_last_reporter_leaves() {
    let (v2_report, mut desk) = (Message::V2Report { group: group(1) }, Desk::new(Version::V2));
    desk.listen(Filter::ALL);
    assert_eq!(desk.during(5.0), [v2_report.clone(), v2_report.clone()]);
    desk.listen(Filter::NONE);
    assert_eq!(desk.during(5.0), [Message::Leave { group: group(1) }]);

    let mut desk = Desk::joined(Version::V2, Filter::ALL);
    desk.query(Version::V3, None, &[]);
    desk.hear(v2_report);
    assert_eq!(desk.during(5.0), []);
    desk.listen(Filter::NONE);
    assert_eq!(desk.during(5.0), []);
}

#[test]
fn version_1_leaves_in_silence() {
    let mut desk = Desk::joined(Version::V1, Filter::ALL);
    desk.listen(Filter::NONE);
    desk.query(Version::V3, None, &[]);
    assert_eq!(desk.during(20.0), []);
}

#[test]
fn reports_are_split_to_fit_the_mtu() {
    let mut desk = Desk::new(Version::V3);
    let many = || (0..400).map(|n: u32| Source(crate::bench::numbered(0x0b00_0000 + n))).collect();
    let shape = |messages: Vec<Message>| -> Vec<_> {
        let shape = |message| match message {
            Message::V3Report { records } => (records.len(), records[0].sources.len()),
            other => panic!("{other:?}"),
        };
        messages.into_iter().map(shape).collect()
    };
    desk.listen(Filter::Include(many()));
    assert_eq!(shape(desk.during(0.0)), [(1, 365), (1, 35)]);
    desk.listen(Filter::Exclude(many()));
    assert_eq!(shape(desk.during(0.0)), [(1, 365)]);
    desk.listen(Filter::NONE);
    (0..300).for_each(|n: u32| {
        desk.host.listen(
            desk.now,
            Group::new(crate::bench::numbered(0xe200_0000 + n)).unwrap(),
            Filter::ALL,
        )
    });
    desk.during(5.0);
    desk.query(Version::V3, None, &[]);
    assert_eq!(shape(desk.during(1.0)), [(183, 0), (117, 0)]);
}

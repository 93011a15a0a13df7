use router_border::Filter;
use router_config::Mode;
use router_stack::{InterfaceId, Machine, Time};
use router_wire::igmp::RecordKind::{self, *};
use router_wire::igmp::{Message, Query, Record, Version};
use router_wire::ip::Packet;
use router_wire::{Family, Group, Mac, Source, ethernet, link_address, mld};

use crate::Host;
use crate::bench::*;

in_both_families!(
    each_change_of_state_is_reported_twice_as_the_table_says,
    a_change_is_merged_with_the_one_still_being_repeated,
    queries_are_answered_late_once_and_only_about_what_is_wanted,
    an_older_querier_is_answered_in_its_version_until_it_is_gone,
    version_2_suppresses_and_only_the_last_reporter_leaves,
    reports_are_split_to_fit_the_mtu,
);

pub(super) struct Desk {
    pub host: Host,
    pub now: Time,
    family: Family,
}

impl Desk {
    /// On a link without Ethernet, where a host has no groups of its own.
    fn new(family: Family, version: Version) -> Self {
        Self::on(Mode::Tun, family, version)
    }

    pub fn on(mode: Mode, family: Family, igmp: Version) -> Self {
        let mld = if igmp == Version::V3 { mld::Version::V2 } else { mld::Version::V1 };
        let plain = super::flooding(family).interfaces.remove(0);
        let link = router_config::Interface { igmp, mld, mode, ..plain };
        Self { host: Host::new(&link, family, None, Time::EPOCH, 1), now: Time::EPOCH, family }
    }

    /// What the host sends at once and in the time that follows.
    pub fn during(&mut self, time: f64) -> Vec<Message> {
        self.now = self.now + seconds(time);
        while let Some(deadline) =
            self.host.next_deadline().filter(|deadline| *deadline <= self.now)
        {
            self.host.tick(deadline);
        }
        let mut messages = Vec::new();
        let has_ethernet = self.mac().is_some();
        self.host.drain_frames(&mut |_, frame| {
            let bytes =
                if has_ethernet { ethernet::Header::parse(frame).unwrap().1 } else { frame };
            messages.push(membership_message(Packet::parse(bytes).unwrap()).unwrap())
        });
        messages
    }

    fn mac(&self) -> Option<Mac> {
        self.host.as_ref().interface(InterfaceId(0)).mac
    }

    fn listen(&mut self, filter: Filter) {
        self.host.listen(self.now, group_in(self.family, 1), filter);
    }

    fn joined(family: Family, version: Version, filter: Filter) -> Self {
        let mut desk = Self::new(family, version);
        desk.listen(filter);
        desk.during(5.0);
        desk
    }

    fn hear(&mut self, message: Message) {
        let mut frame = Vec::new();
        if let Some(destination) = self.mac() {
            let (source, ether_type) = (Mac([2; 6]), self.family.ether_type());
            ethernet::Header { destination, source, ether_type }.emit(&mut frame);
        }
        let from = link_address(peer_in(self.family, 0, 1));
        frame.extend(membership_packet(from, &message).view().bytes());
        self.host.receive(self.now, InterfaceId(0), &frame);
    }

    pub fn query(&mut self, version: Version, group: Option<Group>, asked: &[u8]) {
        self.hear(Message::Query(Query {
            version,
            group,
            max_response: seconds(1.0),
            sources: sources(self.family, asked),
            ..Query::default()
        }));
    }
}

fn sources<T: FromIterator<Source>>(family: Family, lasts: &[u8]) -> T {
    lasts.iter().map(|last| Source(peer_in(family, 9, *last))).collect()
}

fn report(family: Family, records: &[(RecordKind, &[u8])]) -> Message {
    let records = records.iter().map(|(kind, lasts)| Record {
        kind: *kind,
        group: group_in(family, 1),
        sources: sources(family, lasts),
    });
    Message::V3Report { records: records.collect() }
}

fn each_change_of_state_is_reported_twice_as_the_table_says(family: Family) {
    let mut desk = Desk::new(family, Version::V3);
    let changes = [
        (Filter::Include(sources(family, &[1, 2])), report(family, &[(Allow, &[1, 2])])),
        (
            Filter::Include(sources(family, &[2, 3])),
            report(family, &[(Allow, &[3]), (Block, &[1])]),
        ),
        (Filter::Exclude(sources(family, &[4])), report(family, &[(ToExclude, &[4])])),
        (Filter::Exclude(sources(family, &[5])), report(family, &[(Allow, &[4]), (Block, &[5])])),
        (Filter::NONE, report(family, &[(ToInclude, &[])])),
    ];
    for (filter, expected) in changes {
        desk.listen(filter);
        assert_eq!(desk.during(5.0), [expected.clone(), expected]);
    }
}

fn a_change_is_merged_with_the_one_still_being_repeated(family: Family) {
    let mut desk = Desk::new(family, Version::V3);
    desk.listen(Filter::Include(sources(family, &[1])));
    desk.listen(Filter::Include(sources(family, &[1, 2])));
    assert_eq!(
        desk.during(5.0),
        [&[1][..], &[1, 2], &[2]].map(|lasts| report(family, &[(Allow, lasts)]))
    );
}

fn queries_are_answered_late_once_and_only_about_what_is_wanted(family: Family) {
    let mut desk = Desk::joined(family, Version::V3, Filter::Exclude(sources(family, &[1])));
    desk.query(Version::V3, None, &[]);
    assert_eq!(desk.during(0.0), []);
    assert_eq!(desk.during(1.0), [report(family, &[(IsExclude, &[1])])]);
    desk.query(Version::V3, Some(group_in(family, 1)), &[1, 2]);
    desk.query(Version::V3, Some(group_in(family, 1)), &[3]);
    assert_eq!(desk.during(1.0), [report(family, &[(IsInclude, &[2, 3])])]);
    desk.query(Version::V3, Some(group_in(family, 1)), &[2]);
    desk.query(Version::V3, Some(group_in(family, 1)), &[]);
    assert_eq!(desk.during(1.0), [report(family, &[(IsExclude, &[1])])]);
    desk.query(Version::V3, Some(group_in(family, 1)), &[1]);
    desk.query(Version::V3, Some(group_in(family, 2)), &[]);
    assert_eq!(desk.during(1.0), []);
}

fn an_older_querier_is_answered_in_its_version_until_it_is_gone(family: Family) {
    let mut desk = Desk::joined(family, Version::V3, Filter::ALL);
    desk.query(Version::V2, None, &[]);
    assert_eq!(desk.during(1.0), [Message::V2Report { group: group_in(family, 1) }]);
    if family == Family::V4 {
        desk.query(Version::V1, None, &[]);
        assert_eq!(desk.during(10.0), [Message::V1Report { group: group_in(family, 1) }]);
    }
    assert_eq!(desk.during(290.0), []);
    desk.query(Version::V3, None, &[]);
    assert_eq!(desk.during(1.0), [report(family, &[(IsExclude, &[])])]);
}

fn version_2_suppresses_and_only_the_last_reporter_leaves(family: Family) {
    let (v2_report, mut desk) =
        (Message::V2Report { group: group_in(family, 1) }, Desk::new(family, Version::V2));
    desk.listen(Filter::ALL);
    assert_eq!(desk.during(5.0), [v2_report.clone(), v2_report.clone()]);
    desk.listen(Filter::NONE);
    assert_eq!(desk.during(5.0), [Message::Leave { group: group_in(family, 1) }]);

    let mut desk = Desk::joined(family, Version::V2, Filter::ALL);
    desk.query(Version::V3, None, &[]);
    desk.hear(v2_report);
    assert_eq!(desk.during(5.0), []);
    desk.listen(Filter::NONE);
    assert_eq!(desk.during(5.0), []);
}

#[test]
fn version_1_leaves_in_silence() {
    let mut desk = Desk::joined(Family::V4, Version::V1, Filter::ALL);
    desk.listen(Filter::NONE);
    desk.query(Version::V3, None, &[]);
    assert_eq!(desk.during(20.0), []);
}

fn reports_are_split_to_fit_the_mtu(family: Family) {
    let mut desk = Desk::new(family, Version::V3);
    let many = || (0..400).map(|n: u32| Source(numbered_in(family, 0x0b00_0000 + n))).collect();
    let shape = |messages: Vec<Message>| -> Vec<_> {
        let shape = |message| match message {
            Message::V3Report { records } => (records.len(), records[0].sources.len()),
            other => panic!("{other:?}"),
        };
        messages.into_iter().map(shape).collect()
    };
    desk.listen(Filter::Include(many()));
    let split =
        family.pick(&[(1, 365), (1, 35)][..], &[(1, 89), (1, 89), (1, 89), (1, 89), (1, 44)]);
    assert_eq!(shape(desk.during(0.0)), split);
    desk.listen(Filter::Exclude(many()));
    assert_eq!(shape(desk.during(0.0)), split[..1]);
    desk.listen(Filter::NONE);
    (0..300).for_each(|n: u32| {
        desk.host.listen(
            desk.now,
            Group::new(numbered_in(family, 0xe200_0000 + n)).unwrap(),
            Filter::ALL,
        )
    });
    desk.during(5.0);
    desk.query(Version::V3, None, &[]);
    let packed =
        family.pick(&[(183, 0), (117, 0)][..], &[(72, 0), (72, 0), (72, 0), (72, 0), (12, 0)]);
    assert_eq!(shape(desk.during(1.0)), packed);
}

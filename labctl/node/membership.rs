//! Changes a socket's source filter, with the options of ip(7).

use std::io;
use std::net::Ipv4Addr;

use nix::sys::socket::{SetSockOpt, setsockopt};
use nix::{libc, setsockopt_impl, sockopt_impl};
use router_core::Filter;
use router_wire::{Group, Source};
use socket2::SockRef;
use tokio::net::UdpSocket;

// Neither socket2 nor nix has these two ready-made.
sockopt_impl!(Block, SetOnly, libc::IPPROTO_IP, libc::IP_BLOCK_SOURCE, libc::ip_mreq_source);
sockopt_impl!(Unblock, SetOnly, libc::IPPROTO_IP, libc::IP_UNBLOCK_SOURCE, libc::ip_mreq_source);

pub(super) struct Membership<'a> {
    pub socket: &'a UdpSocket,
    pub group: Group,
    pub interface: Ipv4Addr,
}

impl Membership<'_> {
    pub fn change(&self, before: &Filter, after: &Filter) -> io::Result<()> {
        let (socket, group, own) = (
            SockRef::from(self.socket),
            &router_wire::short_id(self.group.address()),
            &self.interface,
        );
        match (before, after) {
            (Filter::Include(old), Filter::Include(new)) => {
                for source in new.difference(old) {
                    socket.join_ssm_v4(&router_wire::short_id(source.0), group, own)?;
                }
                old.difference(new).try_for_each(|it| {
                    socket.leave_ssm_v4(&router_wire::short_id(it.0), group, own)
                })
            }
            (Filter::Exclude(old), Filter::Exclude(new)) => {
                for source in new.difference(old) {
                    self.set(Block, *source)?;
                }
                old.difference(new).try_for_each(|it| self.set(Unblock, *it))
            }
            // Linux changes the mode only by way of no membership.
            (Filter::Include(_), Filter::Exclude(_)) => {
                self.change(before, &Filter::NONE)?;
                socket.join_multicast_v4(group, own)?;
                self.change(&Filter::ALL, after)
            }
            (Filter::Exclude(_), Filter::Include(_)) => {
                socket.leave_multicast_v4(group, own)?;
                self.change(&Filter::NONE, after)
            }
        }
    }

    fn set(
        &self,
        option: impl SetSockOpt<Val = libc::ip_mreq_source>,
        source: Source,
    ) -> io::Result<()> {
        let raw = |address: Ipv4Addr| libc::in_addr { s_addr: address.to_bits().to_be() };
        let request = libc::ip_mreq_source {
            imr_multiaddr: raw(router_wire::short_id(self.group.address())),
            imr_interface: raw(self.interface),
            imr_sourceaddr: raw(router_wire::short_id(source.0)),
        };
        Ok(setsockopt(self.socket, option, &request)?)
    }
}

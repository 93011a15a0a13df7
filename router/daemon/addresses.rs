//! The kernel's addresses and routes, through netlink.

use std::io::ErrorKind;
use std::net::{IpAddr, Ipv6Addr};

use futures_util::TryStreamExt;
use ipnet::IpNet;
use router_wire::{Family, link_address};
use rtnetlink::RouteMessageBuilder;
use rtnetlink::packet_route::AddressFamily;
use rtnetlink::packet_route::address::AddressHeaderFlags;
use rtnetlink::packet_route::route::{RouteFlags, RouteScope};

use crate::error::Attempt;
use crate::{Devices, SetupError};

const LINK_LOCAL_PREFIX_LENGTH: u8 = 64;
/// The routing table that the kernel asks before the main one.
const LOCAL_TABLE: u32 = 255;

/// For a kernel that was started without IPv6, or built without it.
pub const CURE_FOR_NO_IPV6: &str =
    "take `ipv6.disable=1` off the kernel's command line and reboot, or run `sudo modprobe ipv6`";
const CURE_FOR_IPV6_OFF: &str = "run `sudo sysctl net.ipv6.conf.default.disable_ipv6=0`, \
    or give a container that setting with `--sysctl`";

impl Devices {
    /// An IPv6 address can be used at once: the kernel does not first look for a duplicate.
    pub async fn add_address(&self, name: &str, address: IpNet) -> Result<(), SetupError> {
        let (index, is_ipv6) = (self.index(name).await?, address.addr().is_ipv6());
        let mut request = self.0.address().add(index, address.addr(), address.prefix_len());
        request.message_mut().header.flags.set(AddressHeaderFlags::Nodad, is_ipv6);
        let explain = |error| match kind_of(&error).filter(|_| is_ipv6) {
            Some(ErrorKind::PermissionDenied) => format!("IPv6 is off\n{CURE_FOR_IPV6_OFF}"),
            Some(ErrorKind::Unsupported) => format!("the kernel has no IPv6\n{CURE_FOR_NO_IPV6}"),
            _ => error.to_string(),
        };
        let added = request.execute().await;
        added.map_err(explain).attempt(format!("give {name} the address {address}"))
    }

    /// Adds the link-local address that goes with an IPv6 one. MLD's reports come from it.
    pub async fn add_link_address(&self, name: &str, of: IpAddr) -> Result<(), SetupError> {
        self.add_address(name, IpNet::new_assert(link_address(of), LINK_LOCAL_PREFIX_LENGTH)).await
    }

    /// Removes an address, and with it the routes that need it and its device's IPv6 addresses.
    /// Returns that device.
    pub async fn take_address(&self, address: IpAddr) -> Result<String, SetupError> {
        let action = format!("remove the address {address}");
        let request = self.0.address().get().set_address_filter(address);
        let all: Vec<_> = request.execute().try_collect().await.attempt(&action)?;
        let found = all.into_iter().next().ok_or("no device has it").attempt(&action)?;
        let index = found.header.index;
        self.0.address().del(found).execute().await.attempt(&action)?;
        let request = self.0.address().get().set_link_index_filter(index);
        let others: Vec<_> = request.execute().try_collect().await.attempt(&action)?;
        for other in others.into_iter().filter(|it| it.header.family == AddressFamily::Inet6) {
            self.0.address().del(other).execute().await.attempt(&action)?;
        }
        self.name(index).await.ok_or("its device has no name").attempt(action)
    }

    /// In both families a route is also for the groups that its prefix covers.
    pub async fn add_route(
        &self,
        name: &str,
        to: IpNet,
        via: Option<IpAddr>,
    ) -> Result<(), SetupError> {
        let (action, index) = (format!("add a route to {to} on {name}"), self.index(name).await?);
        let route_to = |to: IpNet| {
            let route = RouteMessageBuilder::<IpAddr>::new().output_interface(index);
            route.destination_prefix(to.network(), to.prefix_len()).attempt(&action)
        };
        let route = match via {
            Some(gateway) => route_to(to)?.gateway(gateway).attempt(&action)?,
            None => route_to(to)?.scope(RouteScope::Link),
        };
        self.0.route().add(route.build()).execute().await.attempt(&action)?;
        // Linux gives every device a route to ff00::/8 in the local table, with a metric of 256. So
        // only a better one in that table has any say.
        let Some(groups) = ipv6_groups_in(to) else { return Ok(()) };
        let route = route_to(groups)?.table_id(LOCAL_TABLE).priority(1);
        self.0.route().add(route.build()).replace().execute().await.attempt(action)
    }

    /// Makes the kernel forget what Packet Too Big messages have told it.
    pub async fn forget_path_mtus(&self) -> Result<(), SetupError> {
        let request = self.0.route().get(RouteMessageBuilder::<Ipv6Addr>::new().build());
        let all: Vec<_> = request.execute().try_collect().await.attempt("list the routes")?;
        for learned in all.into_iter().filter(|it| it.header.flags.contains(RouteFlags::Cloned)) {
            // It may have run out meanwhile.
            _ = self.0.route().del(learned).execute().await;
        }
        Ok(())
    }
}

fn kind_of(error: &rtnetlink::Error) -> Option<ErrorKind> {
    let rtnetlink::Error::NetlinkError(message) = error else { return None };
    Some(message.to_io().kind())
}

fn ipv6_groups_in(prefix: IpNet) -> Option<IpNet> {
    let all = Family::V6.all_groups();
    if prefix.contains(&all) { Some(all) } else { all.contains(&prefix).then_some(prefix) }
}

//! The kernel's network devices, through netlink.

use futures_util::{Stream, StreamExt, TryStreamExt};
use router_wire::Mac;
use rtnetlink::packet_core::NetlinkPayload;
use rtnetlink::packet_route::RouteNetlinkMessage;
use rtnetlink::packet_route::link::{
    AfSpecInet6, AfSpecUnspec, In6AddrGenMode, InfoData, InfoVeth, LinkAttribute, LinkFlags,
    LinkMessage,
};
use rtnetlink::packet_route::tc::TcHandle;
use rtnetlink::{Handle, LinkBridge, LinkMessageBuilder, LinkUnspec, LinkVeth, MulticastGroup};

use crate::SetupError;
use crate::error::Attempt;

/// tc wants ETH_P_ALL in network byte order.
const ALL_PROTOCOLS: u16 = 0x0003_u16.to_be();

#[derive(Clone)]
pub struct Devices(pub(crate) Handle);

impl Devices {
    pub fn connect() -> Result<Self, SetupError> {
        let (connection, handle, _) = rtnetlink::new_connection().attempt("open netlink")?;
        tokio::spawn(connection);
        Ok(Self(handle))
    }

    async fn link(&self, name: &str) -> Result<LinkMessage, SetupError> {
        let found = self.0.link().get().match_name(name).execute().try_next().await;
        found.ok().flatten().ok_or("there is none").attempt(format!("find the device {name}"))
    }

    pub async fn index(&self, name: &str) -> Result<u32, SetupError> {
        Ok(self.link(name).await?.header.index)
    }

    pub(crate) async fn has_carrier(&self, name: &str) -> Result<bool, SetupError> {
        Ok(has_carrier(&self.link(name).await?))
    }

    /// How many frames have found a TUN or TAP device's queue full.
    pub(crate) async fn frames_dropped(&self, name: &str) -> Option<u64> {
        self.link(name).await.ok()?.attributes.iter().find_map(|attribute| match attribute {
            LinkAttribute::Stats64(statistics) => Some(statistics.tx_dropped),
            _ => None,
        })
    }

    pub(crate) async fn name(&self, index: u32) -> Option<String> {
        name_of(&self.0.link().get().match_index(index).execute().try_next().await.ok()??)
    }

    async fn set(
        &self,
        name: &str,
        change: impl FnOnce(LinkMessageBuilder<LinkUnspec>) -> LinkMessageBuilder<LinkUnspec>,
    ) -> Result<(), SetupError> {
        let message = change(LinkUnspec::new_with_index(self.index(name).await?)).build();
        self.0.link().set(message).execute().await.attempt(format!("configure the device {name}"))
    }

    pub async fn set_mac(&self, name: &str, mac: Mac) -> Result<(), SetupError> {
        self.set(name, |link| link.address(mac.0.to_vec())).await
    }

    pub async fn bring_up(&self, name: &str, mtu: u16) -> Result<(), SetupError> {
        let queue = LinkAttribute::TxQueueLen(crate::backlog::QUEUE_LENGTH as u32);
        self.set(name, |link| link.mtu(mtu.into()).append_extra_attribute(queue).up()).await
    }

    /// Keeps the kernel from making up a link-local address when the device comes up. Without one
    /// it solicits no routers either. Where it has no IPv6, there is nothing to prevent.
    pub async fn make_up_no_address(&self, name: &str) {
        let mode = AfSpecUnspec::Inet6(vec![AfSpecInet6::AddrGenMode(In6AddrGenMode::None)]);
        let attribute = LinkAttribute::AfSpecUnspec(vec![mode]);
        _ = self.set(name, |link| link.append_extra_attribute(attribute)).await;
    }

    pub async fn set_up(&self, name: &str) -> Result<(), SetupError> {
        self.set(name, |link| link.up()).await
    }

    /// A bridge that gives every frame to every port, with the index that the caller chooses.
    pub async fn add_hub(&self, index: u32) -> Result<(), SetupError> {
        let bridge = LinkBridge::new(&format!("hub{index}")).index(index);
        let message = bridge.mcast_snooping(false).arp(false).up().build();
        self.0.link().add(message).execute().await.attempt("create a bridge")
    }

    /// A veth pair, from a port of a hub to the device `far_name` in a process's namespace.
    pub async fn add_cable(
        &self,
        (hub, port): (u32, u32),
        (process, far_name): (u32, &str),
        mtu: u16,
    ) -> Result<(), SetupError> {
        let far = LinkUnspec::new_with_name(far_name).mtu(mtu.into()).setns_by_pid(process).build();
        let near = LinkVeth::new(&format!("port{port}"), far_name)
            .set_info_data(InfoData::Veth(InfoVeth::Peer(far)));
        let message = near.index(port).mtu(mtu.into()).controller(hub).up().build();
        self.0.link().add(message).execute().await.attempt("create a veth pair")
    }

    /// Makes a TAP device and an Ethernet device two ends of one wire. tc mirred is the faster
    /// way; a bridge serves where the kernel lacks it.
    pub async fn join(
        &self,
        tap: &str,
        device: &str,
        force_bridge: bool,
    ) -> Result<(), SetupError> {
        let (tap_index, index) = (self.index(tap).await?, self.index(device).await?);
        self.set(device, |link| link.promiscuous(true).up()).await?;
        // A router that was killed has left its end behind.
        self.detach(index).await;
        if !force_bridge {
            match self.redirect(tap_index, index).await.and(self.redirect(index, tap_index).await) {
                Ok(()) => return Ok(()),
                Err(error) => tracing::info!(%error, device, "no tc mirred; using a bridge"),
            }
            self.detach(tap_index).await;
            self.detach(index).await;
        }
        let bridge = bridge_name(index);
        // Without ARP the bridge cannot answer for the addresses on the port to the kernel.
        let message = LinkBridge::new(&bridge).mcast_snooping(false).arp(false).build();
        self.0
            .link()
            .add(message)
            .execute()
            .await
            .attempt(format!("create a bridge for {device}"))?;
        self.make_up_no_address(&bridge).await;
        self.set_up(&bridge).await?;
        let bridge = self.index(&bridge).await?;
        self.set(tap, |link| link.controller(bridge)).await?;
        self.set(device, |link| link.controller(bridge)).await
    }

    /// Undoes [`Devices::join`] for the Ethernet device. The TAP's half goes with the TAP.
    pub(crate) async fn part(&self, device: &str) -> Result<(), SetupError> {
        self.detach(self.index(device).await?).await;
        self.set(device, |link| link.promiscuous(false)).await
    }

    async fn redirect(&self, from: u32, to: u32) -> Result<(), rtnetlink::Error> {
        self.0.qdisc().add(from as i32).ingress().execute().await?;
        let filter =
            self.0.traffic_filter(from as i32).add().parent(0xffff_0000).protocol(ALL_PROTOCOLS);
        filter.redirect(to)?.execute().await
    }

    /// Removes a device's redirection and its bridge, whichever it has.
    async fn detach(&self, index: u32) {
        let mut request = self.0.qdisc().del(index as i32);
        request.message_mut().header.parent = TcHandle::INGRESS;
        _ = request.execute().await;
        if let Ok(bridge) = self.index(&bridge_name(index)).await {
            _ = self.0.link().del(bridge).execute().await;
        }
    }
}

fn bridge_name(device_index: u32) -> String {
    format!("rtbr{device_index}")
}

fn has_carrier(link: &LinkMessage) -> bool {
    link.header.flags.contains(LinkFlags::Up | LinkFlags::LowerUp)
}

fn name_of(link: &LinkMessage) -> Option<String> {
    link.attributes.iter().find_map(|attribute| match attribute {
        LinkAttribute::IfName(name) => Some(name.clone()),
        _ => None,
    })
}

/// Each device's name and carrier, whenever the kernel announces it.
pub(crate) fn watch_carriers() -> Result<impl Stream<Item = (String, bool)>, SetupError> {
    let (connection, _, messages) =
        rtnetlink::new_multicast_connection(&[MulticastGroup::Link]).attempt("watch netlink")?;
    tokio::spawn(connection);
    // A device is set down before it is deleted, so deletions need no look of their own.
    Ok(messages.filter_map(async |(message, _)| match message.payload {
        NetlinkPayload::InnerMessage(RouteNetlinkMessage::NewLink(link)) => {
            Some((name_of(&link)?, has_carrier(&link)))
        }
        _ => None,
    }))
}

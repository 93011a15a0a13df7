//! Makes a lab's networks and containers.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::net::Ipv4Addr;
use std::path::Path;

use bollard::models::{
    ContainerCreateBody, DeviceMapping, EndpointIpamConfig, EndpointSettings, HostConfig, Ipam,
    IpamConfig, NetworkConnectRequest, NetworkCreateRequest, NetworkingConfig,
};
use bollard::query_parameters::CreateContainerOptions;
use ipnet::Ipv4Net;
use router_wire::igmp::Version;

use super::calls::all;
use super::engine::has_status;
use super::image::{EXECUTABLE, Image};
use super::pipe::Pipe;
use super::protocol::{Role, SETUP_VARIABLE, Setup};
use super::subnets::{Pool, node_address};
use super::{DockerLab, Engine, labels};
use crate::failure::{Doing, Failure};
use crate::lab::{Lab, NetworkId, Node, NodeId};
use crate::runtime::NodeState;
use crate::runtime::attached::already_up;

const SUBNET_ATTEMPTS: usize = 20;

/// A lab that this process made. It is removed when this is dropped, unless it is kept.
pub struct Created<'a> {
    pub runtime: DockerLab<'a>,
    /// The label that selects its objects, while they are ours to remove.
    selector: Option<String>,
}

impl Created<'_> {
    pub fn keep(mut self) {
        self.selector = None;
    }

    pub fn remove(mut self) -> Result<(), Failure> {
        self.remove_once()
    }

    fn remove_once(&mut self) -> Result<(), Failure> {
        self.runtime.pipes.clear();
        self.selector
            .take()
            .map_or(Ok(()), |selector| self.runtime.engine.remove_labelled(&selector))
    }
}

impl Drop for Created<'_> {
    fn drop(&mut self) {
        if let Err(failure) = self.remove_once() {
            eprintln!("{failure}");
        }
    }
}

impl Engine {
    /// The routers wait for [`crate::runtime::Runtime::reset`]. A failure removes what was made.
    pub fn create<'a>(&'a self, name: &str, lab: &'a Lab) -> Result<Created<'a>, Failure> {
        if self.labs()?.contains_key(name) {
            return Err(already_up(name));
        }
        let run = RandomState::new().hash_one(name);
        let selector = Some(format!("{}={run:016x}", labels::RUN));
        let created = Created { runtime: DockerLab::attach(self, name, &lab.plan), selector };
        self.run(async {
            self.check_images(&lab.plan).await?;
            let image = self.node_image().await?;
            Builder { engine: self, name, lab, run, image }.build(&created.runtime.pipes).await
        })?;
        Ok(created)
    }
}

struct Builder<'a> {
    engine: &'a Engine,
    name: &'a str,
    lab: &'a Lab,
    run: u64,
    image: Image,
}

/// A Docker network.
struct Wire {
    id: String,
    subnet: Ipv4Net,
}

fn strings<const N: usize>(pairs: [(&str, &str); N]) -> HashMap<String, String> {
    pairs.into_iter().map(|(key, value)| (key.into(), value.into())).collect()
}

impl<'a> Builder<'a> {
    async fn build(&self, pipes: &[Pipe]) -> Result<(), Failure> {
        let existing =
            self.engine.docker.list_networks(None).await.doing("list Docker's networks")?;
        let configs = existing.into_iter().filter_map(|network| network.ipam?.config).flatten();
        let pool =
            Pool::new(configs.filter_map(|config| config.subnet?.parse().ok()).collect(), self.run);
        let wires =
            all((0..self.lab.plan.networks.len())
                .map(|index| self.network(NetworkId(index), &pool)))
            .await?;
        // Container names are unique, so of two labs with one name only one gets past the first.
        let mut nodes = self.lab.plan.node_ids();
        let first = all(nodes.next().map(|id| self.container(id, &wires))).await?;
        let rest = all(nodes.map(|id| self.container(id, &wires))).await?;
        // The Engine starts containers mostly one by one, and can open a pipe meanwhile.
        let start = async |(id, container): (NodeId, String)| {
            self.start(id, container, &wires).await?;
            pipes[id.0].get::<NodeState>("/lab/state").await
        };
        all(self.lab.plan.node_ids().zip(first.into_iter().chain(rest)).map(start)).await?;
        let program = |node: &'a Node| {
            self.engine.create_program(self.name, node, self.labels(labels::PROGRAM, &node.name))
        };
        all(self.lab.plan.nodes.iter().map(program)).await.map(drop)
    }

    fn labels(&self, key: &str, value: &str) -> HashMap<String, String> {
        strings([
            (labels::LAB, self.name),
            (labels::RUN, &format!("{:016x}", self.run)),
            (key, value),
        ])
    }

    /// An `internal` network would drop multicast, so this is a plain bridge on which the machine
    /// has no address and for which it masquerades nothing.
    async fn network(&self, id: NetworkId, pool: &Pool) -> Result<Wire, Failure> {
        let network = self.lab.plan.network(id);
        let action = format!("create the network {}", network.name);
        let mut attempts = 1..SUBNET_ATTEMPTS;
        loop {
            self.engine.check_interrupt()?;
            let subnet = pool
                .take(network.attached.len())
                .ok_or("other Docker networks fill 198.18.0.0/15")
                .doing(&action)?;
            let config =
                vec![IpamConfig { subnet: Some(subnet.to_string()), ..Default::default() }];
            let request = NetworkCreateRequest {
                name: labels::object_name(self.name, &network.name),
                driver: Some("bridge".into()),
                ipam: Some(Ipam { config: Some(config), ..Default::default() }),
                enable_ipv6: Some(false),
                options: Some(strings([
                    ("com.docker.network.bridge.inhibit_ipv4", "true"),
                    ("com.docker.network.bridge.enable_ip_masquerade", "false"),
                    ("com.docker.network.bridge.enable_icc", "true"),
                    ("com.docker.network.driver.mtu", &network.mtu.to_string()),
                ])),
                labels: Some(self.labels(labels::NETWORK, &network.name)),
                ..Default::default()
            };
            match self.engine.docker.create_network(request).await {
                Ok(created) => return Ok(Wire { id: created.id, subnet }),
                Err(error)
                    if error.to_string().contains("overlap") && attempts.next().is_some() => {}
                Err(error) if has_status(&error, 409) => return Err(already_up(self.name)),
                Err(error) => return Err(error).doing(action),
            }
        }
    }

    /// By interface: the Docker network, and the node's throw-away address on it.
    fn endpoints<'w>(&self, id: NodeId, wires: &'w [Wire]) -> Vec<(&'w str, Ipv4Addr)> {
        let endpoint = |network: NetworkId| {
            let index =
                self.lab.plan.network(network).attached.iter().position(|(node, _)| *node == id);
            (
                wires[network.0].id.as_str(),
                node_address(wires[network.0].subnet, index.unwrap_or(0)),
            )
        };
        self.lab.plan.node(id).ports.iter().map(|port| endpoint(port.network)).collect()
    }

    async fn container(&self, id: NodeId, wires: &[Wire]) -> Result<String, Failure> {
        self.engine.check_interrupt()?;
        let (plan, endpoints) = (&self.lab.plan, self.endpoints(id, wires));
        let (node, (first_network, first_address)) = (plan.node(id), endpoints[0]);
        let role = match plan.router_config(id) {
            Some(config) => Role::Router(config.into()),
            None => Role::Plain {
                interfaces: node.ports.iter().map(|port| port.interface.clone()).collect(),
                default_route: (!node.is_router()).then(|| plan.gateway(id)),
            },
        };
        let setup = Setup {
            throwaway_addresses: endpoints.iter().map(|(_, address)| *address).collect(),
            role,
        };
        let setup = serde_json::to_string(&setup).doing("describe a node")?;
        let mut labels = self.labels(labels::NODE, &node.name);
        if id.0 == 0 {
            let (source, timers) = (&self.lab.source, plan.timers.profile().name());
            let path = source.path.as_deref().unwrap_or_default();
            labels.extend(strings([
                (labels::PATH, path),
                (labels::TEXT, &source.text),
                (labels::TIMERS, timers),
            ]));
        }
        let body = ContainerCreateBody {
            image: Some(self.image.name.clone()),
            hostname: node.name.is_ascii().then(|| node.name.to_string()),
            cmd: Some(vec![EXECUTABLE.into(), "node".into(), "serve".into()]),
            env: Some(vec![
                format!("{SETUP_VARIABLE}={setup}"),
                format!("LD_LIBRARY_PATH={}", self.image.library_path),
            ]),
            labels: Some(labels),
            host_config: Some(host_config(first_network, node)),
            networking_config: Some(NetworkingConfig {
                endpoints_config: Some([(first_network.into(), endpoint(first_address))].into()),
            }),
            ..Default::default()
        };
        let options = CreateContainerOptions {
            name: Some(labels::object_name(self.name, &node.name)),
            ..Default::default()
        };
        match self.engine.docker.create_container(Some(options), body).await {
            Err(error) if has_status(&error, 409) && id.0 == 0 => Err(already_up(self.name)),
            result => Ok(result.doing(format!("create the container of {}", node.name))?.id),
        }
    }

    /// Older Engines take only one network when a container is created.
    async fn start(&self, id: NodeId, container: String, wires: &[Wire]) -> Result<(), Failure> {
        let (docker, name) = (&self.engine.docker, &self.lab.plan.node(id).name);
        for (network, address) in self.endpoints(id, wires).into_iter().skip(1) {
            self.engine.check_interrupt()?;
            let request = NetworkConnectRequest {
                container: container.clone(),
                endpoint_config: Some(endpoint(address)),
            };
            docker
                .connect_network(network, request)
                .await
                .doing(format!("connect {name} to its networks"))?;
        }
        self.engine.check_interrupt()?;
        docker.start_container(&container, None).await.doing(format!("start {name}"))
    }
}

fn endpoint(address: Ipv4Addr) -> EndpointSettings {
    let ipam = EndpointIpamConfig { ipv4_address: Some(address.to_string()), ..Default::default() };
    EndpointSettings { ipam_config: Some(ipam), ..Default::default() }
}

/// No privileges beyond the container's own network, and nothing of the machine but /dev/net/tun.
fn host_config(network: &str, node: &Node) -> HostConfig {
    let (igmp, kernel_routes) =
        (node.ports[0].interface.igmp, node.is_router() && !node.runs_our_router());
    let forced_version = if igmp == Version::V3 { 0 } else { u8::from(igmp) };
    // A new network namespace inherits the first three from the machine.
    let mut sysctls = strings([
        ("net.ipv4.ip_forward", if kernel_routes { "1" } else { "0" }),
        ("net.ipv4.conf.all.rp_filter", "0"),
        ("net.ipv4.conf.default.rp_filter", "0"),
        ("net.ipv4.conf.all.force_igmp_version", &forced_version.to_string()),
        ("net.ipv4.igmp_max_memberships", "4096"),
        ("net.ipv4.igmp_max_msf", "512"),
        // So that a node can ping without a raw socket.
        ("net.ipv4.ping_group_range", "0 0"),
    ]);
    if Path::new("/proc/sys/net/ipv6").exists() {
        sysctls.extend(strings([
            ("net.ipv6.conf.all.disable_ipv6", "1"),
            ("net.ipv6.conf.default.disable_ipv6", "1"),
        ]));
    }
    let tun = || Some("/dev/net/tun".to_owned());
    HostConfig {
        network_mode: Some(network.into()),
        cap_drop: Some(vec!["ALL".into()]),
        cap_add: Some(vec!["NET_ADMIN".into()]),
        security_opt: Some(vec!["no-new-privileges".into()]),
        devices: Some(vec![DeviceMapping {
            path_on_host: tun(),
            path_in_container: tun(),
            cgroup_permissions: Some("rw".into()),
        }]),
        readonly_rootfs: Some(true),
        tmpfs: Some(strings([("/run", "size=1m")])),
        // Docker would otherwise pass a program's DNS queries on to the machine's resolver.
        dns: Some(vec!["127.0.0.1".into()]),
        sysctls: Some(sysctls),
        ..Default::default()
    }
}

//! Makes a lab's networks and containers.

use std::collections::HashMap;
use std::net::Ipv4Addr;

use bollard::models::{
    ContainerCreateBody, EndpointIpamConfig, EndpointSettings, Ipam, IpamConfig,
    NetworkConnectRequest, NetworkCreateRequest, NetworkingConfig,
};
use ipnet::Ipv4Net;
use labctl_lab::{Doing, Failure, NetworkId, Node, NodeId};
use labctl_node::names::{HOSTS_VARIABLE, hosts_for};
use labctl_node::protocol::{SETUP_VARIABLE, Setup, Wires};
use labctl_running::real::{Pipe, Real};
use labctl_scenario::runtime::NodeState;

use super::calls::all;
use super::claim::Claim;
use super::subnets::{FULL, Pool, node_address};
use super::{DockerLab, labels, rights};

const SUBNET_ATTEMPTS: usize = 20;

/// A lab that this process made. It is removed when this is dropped, unless it is kept.
pub struct Created<'a> {
    pub runtime: Real<DockerLab<'a>>,
    claim: Claim<'a>,
    is_ours_to_remove: bool,
}

impl Created<'_> {
    pub fn keep(mut self) {
        self.is_ours_to_remove = false;
    }

    pub fn remove(mut self) -> Result<(), Failure> {
        self.remove_once()
    }

    fn remove_once(&mut self) -> Result<(), Failure> {
        self.runtime.lab.nodes.pipes.clear();
        let Claim { engine, name, run, .. } = &self.claim;
        match std::mem::take(&mut self.is_ours_to_remove) {
            true => engine.remove_runs(name, &[labels::run_text(*run)].into()),
            false => Ok(()),
        }
    }
}

impl Drop for Created<'_> {
    fn drop(&mut self) {
        if let Err(failure) = self.remove_once() {
            (self.claim.engine.note)(&failure.to_string());
        }
    }
}

/// A Docker network.
struct Wire {
    id: String,
    subnet: Ipv4Net,
}

fn strings<const N: usize>(pairs: [(&str, &str); N]) -> HashMap<String, String> {
    pairs.into_iter().map(|(key, value)| (key.into(), value.into())).collect()
}

impl<'a> Claim<'a> {
    /// The routers wait for [`labctl_scenario::runtime::Runtime::reset`]. A failure removes what was made.
    pub fn create(self) -> Result<Created<'a>, Failure> {
        let (engine, lab) = (self.engine, self.lab);
        let runtime = Real::new(DockerLab::attach(engine, &self.name, &lab.plan));
        let created = Created { runtime, claim: self, is_ours_to_remove: true };
        engine.run(created.claim.build(&created.runtime.lab.nodes.pipes))?;
        _ = engine.run(engine.tidy_beside(Some(&created.claim.image)));
        Ok(created)
    }

    async fn build(&self, pipes: &[Pipe]) -> Result<(), Failure> {
        let pool = Pool::beside(&self.engine.networks(None).await?, self.run);
        let wires =
            all((0..self.lab.plan.networks.len())
                .map(|index| self.network(NetworkId(index), &pool)))
            .await?;
        let containers = all(self.lab.plan.node_ids().map(|id| self.container(id, &wires))).await?;
        // The Engine starts containers mostly one by one, and can open a pipe meanwhile.
        let start = async |(id, container): (NodeId, String)| {
            self.start(id, container, &wires).await?;
            pipes[id.0].get::<NodeState>("/lab/state").await
        };
        all(self.lab.plan.node_ids().zip(containers).map(start)).await?;
        let program = |node: &'a Node| {
            self.engine.create_program(&self.name, node, self.labels(labels::PROGRAM, &node.name))
        };
        all(self.lab.plan.nodes.iter().map(program)).await.map(drop)
    }

    pub(super) fn labels(&self, key: &str, value: &str) -> HashMap<String, String> {
        strings([
            (labels::LAB, &self.name),
            (labels::RUN, &labels::run_text(self.run)),
            (key, value),
        ])
    }

    /// Docker's `internal` network would drop multicast, so there this is a plain bridge on which
    /// the machine has no address and for which it masquerades nothing. Podman ignores those
    /// options, but its `internal` network carries multicast and routes nothing.
    async fn network(&self, id: NetworkId, pool: &Pool) -> Result<Wire, Failure> {
        let network = self.lab.plan.network(id);
        let action = format!("create the network {}", network.name);
        let mut attempts = 1..SUBNET_ATTEMPTS;
        loop {
            self.engine.check_interrupt()?;
            let subnet = pool.take(network.attached.len()).ok_or(FULL).doing(&action)?;
            let config =
                vec![IpamConfig { subnet: Some(subnet.to_string()), ..Default::default() }];
            let request = NetworkCreateRequest {
                name: labels::object_name(&self.name, &network.name),
                driver: Some("bridge".into()),
                ipam: Some(Ipam { config: Some(config), ..Default::default() }),
                internal: Some(self.engine.is_podman),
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
                Err(error) if is_subnet_taken(&error.to_string()) && attempts.next().is_some() => {}
                Err(error) => return Err(error).doing(action),
            }
        }
    }

    /// By interface: the Docker network, and the node's throw-away address on it.
    fn endpoints<'w>(&self, id: NodeId, wires: &'w [Wire]) -> Vec<(&'w str, Ipv4Addr)> {
        let endpoint = |network: NetworkId| {
            let index =
                self.lab.plan.network(network).attached.iter().position(|(node, _)| *node == id);
            let Wire { id, subnet } = &wires[network.0];
            (id.as_str(), node_address(*subnet, index.unwrap_or(0)))
        };
        self.lab.plan.node(id).ports.iter().map(|port| endpoint(port.network)).collect()
    }

    async fn container(&self, id: NodeId, wires: &[Wire]) -> Result<String, Failure> {
        self.engine.check_interrupt()?;
        let (plan, endpoints) = (&self.lab.plan, self.endpoints(id, wires));
        let (node, (first_network, first_address)) = (plan.node(id), endpoints[0]);
        let addresses = endpoints.iter().map(|(_, address)| (*address).into()).collect();
        let setup = Setup::of(plan, id, Wires::WithAddresses(addresses));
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
        let mut serve = self.image.running(&["serve"]);
        let env = serve.env.get_or_insert_default();
        if node.program.is_some() {
            env.push(format!("{HOSTS_VARIABLE}={}", hosts_for(plan, id)));
        }
        env.push(format!("{SETUP_VARIABLE}={setup}"));
        let body = ContainerCreateBody {
            hostname: node.name.is_ascii().then(|| node.name.to_string()),
            labels: Some(labels),
            host_config: Some(rights::of_node(node, first_network, self.has_ipv6)),
            networking_config: Some(NetworkingConfig {
                endpoints_config: Some([(first_network.into(), endpoint(first_address))].into()),
            }),
            ..serve
        };
        let name = labels::object_name(&self.name, &node.name);
        let created = self.engine.create_of(&self.image, Some(&name), body).await;
        created.doing(format!("create the container of {}", node.name))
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

/// In Docker's words, and in Podman's.
fn is_subnet_taken(error: &str) -> bool {
    error.contains("overlap") || error.contains("is already used")
}

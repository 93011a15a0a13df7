//! The baseline of `up` and `down`: a lab's networks and containers, with nothing running in them.

use std::collections::HashMap;

use bollard::Docker;
use bollard::errors::Error;
use bollard::models::{
    ContainerCreateBody, HostConfig, NetworkConnectRequest, NetworkCreateRequest,
};
use bollard::query_parameters::{CreateContainerOptions, RemoveContainerOptions};
use futures_util::{StreamExt, TryStreamExt, stream};

use crate::docker::Lab;

/// As many as labctl makes.
const CONCURRENT_CALLS: usize = 8;

pub struct Idle {
    tokio: tokio::runtime::Runtime,
    docker: Docker,
    networks: Vec<NetworkCreateRequest>,
    /// Each with its name, and the networks after its first.
    containers: Vec<(String, ContainerCreateBody, Vec<String>)>,
}

async fn all<T, F: Future<Output = Result<T, Error>>>(calls: impl Iterator<Item = F>) -> Vec<T> {
    stream::iter(calls).buffer_unordered(CONCURRENT_CALLS).try_collect().await.expect("Docker")
}

impl Idle {
    /// Notes the shape of a lab that is up. The copy has the lab's label, so it goes with the lab.
    pub fn like(lab: &Lab) -> Self {
        let tokio =
            tokio::runtime::Builder::new_current_thread().enable_all().build().expect("tokio");
        let connect = async { Docker::connect_with_defaults()?.negotiate_version().await };
        let docker = tokio.block_on(connect).expect("Docker");
        let labels = || Some(HashMap::from([("labctl.lab".into(), lab.0.clone())]));
        let network = async |id: String| {
            let it = docker.inspect_network(&id, None).await?;
            let (name, ipam, options) = (it.name.unwrap_or_default(), it.ipam, it.options);
            Ok(NetworkCreateRequest { name, ipam, options, labels: labels(), ..Default::default() })
        };
        let container = async |id: String| {
            let it = docker.inspect_container(&id, None).await?;
            let (config, networks) = (it.config.unwrap_or_default(), it.network_settings);
            let networks = networks.and_then(|it| it.networks).unwrap_or_default();
            let mut networks: Vec<_> = networks.into_keys().collect();
            // It waits for input that never comes.
            let program = config.cmd.unwrap_or_default().remove(0);
            let body = ContainerCreateBody {
                image: config.image,
                env: config.env,
                cmd: Some(vec![program, "decode".into(), "/dev/stdin".into()]),
                open_stdin: Some(true),
                labels: labels(),
                host_config: Some(HostConfig {
                    network_mode: networks.pop(),
                    ..Default::default()
                }),
                ..Default::default()
            };
            Ok((it.name.unwrap_or_default().replace('/', ""), body, networks))
        };
        let networks = tokio.block_on(all(lab.list(&["network", "ls"]).into_iter().map(network)));
        let containers = tokio.block_on(all(lab.list(&["ps"]).into_iter().map(container)));
        Self { tokio, docker, networks, containers }
    }

    pub fn up(&self) {
        let docker = &self.docker;
        let start = async |(name, body, networks): &(String, ContainerCreateBody, Vec<String>)| {
            let options = CreateContainerOptions { name: Some(name.clone()), ..Default::default() };
            docker.create_container(Some(options), body.clone()).await?;
            for network in networks {
                let request =
                    NetworkConnectRequest { container: name.clone(), endpoint_config: None };
                docker.connect_network(network, request).await?;
            }
            docker.start_container(name, None).await
        };
        self.tokio.block_on(all(self.networks.iter().map(|it| docker.create_network(it.clone()))));
        self.tokio.block_on(all(self.containers.iter().map(start)));
    }

    pub fn down(&self) {
        let (docker, force) =
            (&self.docker, RemoveContainerOptions { force: true, ..Default::default() });
        let names = self.containers.iter().map(|(name, ..)| name);
        self.tokio
            .block_on(all(names.map(|name| docker.remove_container(name, Some(force.clone())))));
        self.tokio.block_on(all(self.networks.iter().map(|it| docker.remove_network(&it.name))));
    }
}

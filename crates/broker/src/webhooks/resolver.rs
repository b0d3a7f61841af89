//! Connects to the very addresses that were checked, so that a name cannot give a public address
//! to the check and a private one to the connection.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Mutex, PoisonError};

use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use url::Host;

#[derive(Debug, Default)]
pub(super) struct Pins(Mutex<HashMap<String, Vec<IpAddr>>>);

impl Pins {
    /// A pin is only ever replaced by other checked addresses, so deliveries may share it.
    pub(super) fn pin(&self, name: &str, addresses: Vec<IpAddr>) {
        let mut pins = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        pins.insert(name.to_owned(), addresses);
    }
}

impl Resolve for Pins {
    /// A name without a pin is that of a proxy or of a whitelisted host.
    fn resolve(&self, name: Name) -> Resolving {
        let pins = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let pinned = pins.get(name.as_str()).cloned();
        Box::pin(async move {
            let addresses = match pinned {
                Some(addresses) => addresses,
                None => look_up(name.as_str()).await?,
            };
            let sockets = addresses
                .into_iter()
                .map(|address| SocketAddr::new(address, 0));
            Ok(Box::new(sockets) as Addrs)
        })
    }
}

pub(super) async fn look_up(name: &str) -> io::Result<Vec<IpAddr>> {
    let found = tokio::net::lookup_host((name, 0)).await?;
    Ok(found.map(|socket| socket.ip()).collect())
}

/// The address of a host that needs no look-up.
pub(super) fn evident_address(host: &Host<&str>) -> Option<IpAddr> {
    match *host {
        Host::Ipv4(address) => Some(address.into()),
        Host::Ipv6(address) => Some(address.into()),
        Host::Domain(name) => {
            let is_local = name.trim_end_matches('.').rsplit('.').next() == Some("localhost");
            is_local.then_some(Ipv4Addr::LOCALHOST.into())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_pinned_name_is_not_looked_up_again() {
        let (pins, checked) = (Pins::default(), IpAddr::from([127, 0, 0, 9]));
        pins.pin("localhost", vec![checked]);
        let found = pins.resolve("localhost".parse().expect("a name")).await;
        let found = Vec::from_iter(found.expect("addresses").map(|socket| socket.ip()));
        assert_eq!(found, [checked]);
    }
}

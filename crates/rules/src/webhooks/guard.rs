//! Where a webhook may send to.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;

use ipnet::IpNet;
use regex::Regex;
use url::{Host, Url};

use super::{Fault, Request};

const METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

#[derive(Debug, Clone)]
pub struct Whitelists {
    pub methods: Vec<String>,
    pub schemes: Vec<String>,
    /// When it is empty, any host with only public addresses is allowed.
    pub hosts: Vec<HostRule>,
}

impl Default for Whitelists {
    fn default() -> Self {
        Self {
            methods: vec!["POST".to_owned()],
            schemes: vec!["https".to_owned()],
            hosts: Vec::new(),
        }
    }
}

#[derive(Debug, Clone)]
pub enum HostRule {
    Addresses(IpNet),
    Name(String),
    /// One more label in front of this suffix, which starts with a dot.
    Wildcard(String),
    Pattern(Regex),
}

impl FromStr for HostRule {
    type Err = regex::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let address = text.trim_matches(['[', ']']).parse::<IpAddr>();
        let pattern = text
            .strip_prefix('/')
            .and_then(|rest| rest.strip_suffix('/'));
        Ok(match (address.map(IpNet::from).or(text.parse()), pattern) {
            (Ok(addresses), _) => Self::Addresses(addresses),
            (_, Some(pattern)) => Self::Pattern(Regex::new(pattern)?),
            _ if text.starts_with("*.") => Self::Wildcard(text[1..].to_lowercase()),
            _ => Self::Name(text.to_lowercase()),
        })
    }
}

impl HostRule {
    fn covers(&self, host: &Host<&str>) -> bool {
        match (self, host) {
            (Self::Addresses(range), Host::Ipv4(ip)) => range.contains(&IpAddr::V4(*ip)),
            (Self::Addresses(range), Host::Ipv6(ip)) => range.contains(&IpAddr::V6(*ip)),
            (Self::Name(name), Host::Domain(host)) => name == host,
            (Self::Wildcard(suffix), Host::Domain(host)) => (host.strip_suffix(suffix))
                .is_some_and(|label| !label.is_empty() && !label.contains('.')),
            (Self::Pattern(pattern), Host::Domain(host)) => pattern.is_match(host),
            _ => false,
        }
    }
}

impl Whitelists {
    /// Checks all that can be known without resolving a name, and gives the request's destination.
    pub fn check(&self, request: &Request) -> Result<Url, Fault> {
        let has = |list: &[String], item: &str| list.iter().any(|it| it.eq_ignore_ascii_case(item));
        let unlisted = |field: &'static str, what: &str, setting: &str| {
            let message =
                format!("uses {what}, which PACT_BROKER_WEBHOOK_{setting}_WHITELIST lacks");
            Err(Fault::new(field, message))
        };
        if !METHODS.contains(&request.method.as_str()) {
            return Err(Fault::new("request.method", "is not an HTTP method"));
        }
        if !has(&self.methods, &request.method) {
            return unlisted("request.method", &request.method, "HTTP_METHOD");
        }
        let url = request.destination()?;
        if !has(&self.schemes, url.scheme()) {
            return unlisted("request.url", url.scheme(), "SCHEME");
        }
        let is_listed = |host: Host<&str>| self.hosts.iter().any(|rule| rule.covers(&host));
        if !self.hosts.is_empty() && !url.host().is_some_and(is_listed) {
            return unlisted("request.url", url.host_str().unwrap_or_default(), "HOST");
        }
        Ok(url)
    }

    /// Checks the addresses of a host that has passed [`Self::check`].
    pub fn check_addresses(&self, addresses: &[IpAddr]) -> Result<(), Fault> {
        if self.hosts.is_empty() && !addresses.iter().all(|address| is_public(*address)) {
            let message = "leads to a loopback, private or link-local address; to allow that, \
                           name its host in PACT_BROKER_WEBHOOK_HOST_WHITELIST";
            return Err(Fault::new("request.url", message));
        }
        Ok(())
    }
}

/// Whether an address is on the internet, and so not the broker's own machine or network.
pub fn is_public(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(v4) => is_public_v4(v4),
        IpAddr::V6(v6) => match embedded_v4(v6) {
            Some(v4) => is_public_v4(v4),
            None => v6.segments()[0] & 0xe000 == 0x2000, // Global unicast.
        },
    }
}

fn is_public_v4(address: Ipv4Addr) -> bool {
    let is_special = matches!(
        address.octets(),
        [0 | 224.., ..] | [100, 64..128, ..] | [192, 0, 0, _] | [198, 18 | 19, ..]
    );
    !(is_special || address.is_loopback() || address.is_private() || address.is_link_local())
}

/// The IPv4 address behind a mapped, NAT64 or 6to4 one.
fn embedded_v4(address: Ipv6Addr) -> Option<Ipv4Addr> {
    let joined = |high: u16, low: u16| Ipv4Addr::from(u32::from(high) << 16 | u32::from(low));
    match address.segments() {
        [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => Some(joined(high, low)),
        _ => address.to_ipv4(),
    }
}

//! Basic authentication: who may read, and who may write.

use axum::http::{HeaderMap, header};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ring::digest::{SHA256, digest};

use crate::settings::{InvalidSetting, Variables, invalid};

/// What an endpoint asks of its caller.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Anyone,
    Heartbeat,
    Badge,
    Read,
    Write,
}

/// The hash of `name:password`. Comparing hashes takes no longer for a guess that is closer.
type Login = Vec<u8>;

#[derive(Clone, Default)]
pub(crate) struct Users {
    is_enabled: bool,
    writer: Option<Login>,
    reader: Option<Login>,
    public: Vec<Access>,
}

impl Users {
    pub(crate) fn read(variables: &mut Variables) -> Result<Self, InvalidSetting> {
        const ENABLED: &str = "PACT_BROKER_BASIC_AUTH_ENABLED";
        let writer = login(variables, "PACT_BROKER_BASIC_AUTH")?;
        let reader = login(variables, "PACT_BROKER_BASIC_AUTH_READ_ONLY")?;
        let has_users = writer.is_some() || reader.is_some();
        let mut is_enabled = has_users;
        variables.flag(ENABLED, &mut is_enabled)?;
        if is_enabled && !has_users {
            let expected = format!("set, with its password, when {ENABLED} is true");
            return Err(invalid("PACT_BROKER_BASIC_AUTH_USERNAME", expected));
        }
        if has_users && !is_enabled {
            variables.warn(format!("{ENABLED} is false, so anyone can read and write"));
        }

        let mut public = Vec::new();
        for (name, access) in [
            ("PACT_BROKER_ALLOW_PUBLIC_READ", Access::Read),
            ("PACT_BROKER_PUBLIC_HEARTBEAT", Access::Heartbeat),
            ("PACT_BROKER_ENABLE_PUBLIC_BADGE_ACCESS", Access::Badge),
        ] {
            let mut is_public = false;
            variables.flag(name, &mut is_public)?;
            public.extend(is_public.then_some(access));
        }
        Ok(Self {
            is_enabled,
            writer,
            reader,
            public,
        })
    }

    pub(crate) fn is_enabled(&self) -> bool {
        self.is_enabled
    }

    pub(super) fn allow(&self, access: Access, headers: &HeaderMap) -> bool {
        if !self.is_enabled || access == Access::Anyone {
            return true;
        }
        let given = presented(headers);
        let is = |user: &Option<Login>| user.is_some() && *user == given;
        let is_public = self.public.contains(&access) || self.public.contains(&Access::Read);
        is(&self.writer) || (access != Access::Write && (is_public || is(&self.reader)))
    }
}

/// Half of a login is a mistake, and starting open or locked would both hide it.
fn login(variables: &mut Variables, prefix: &str) -> Result<Option<Login>, InvalidSetting> {
    let [name, password] = ["USERNAME", "PASSWORD"].map(|part| format!("{prefix}_{part}"));
    match (variables.take(&name), variables.take(&password)) {
        (None, None) => Ok(None),
        (Some(name), Some(password)) => Ok(Some(hashed(format!("{name}:{password}").as_bytes()))),
        (Some(_), None) => Err(invalid(&password, format!("set, because {name} is"))),
        (None, Some(_)) => Err(invalid(&name, format!("set, because {password} is"))),
    }
}

fn presented(headers: &HeaderMap) -> Option<Login> {
    let (scheme, encoded) = headers
        .get(header::AUTHORIZATION)?
        .to_str()
        .ok()?
        .split_once(' ')?;
    let pair = STANDARD.decode(encoded.trim()).ok()?;
    scheme.eq_ignore_ascii_case("basic").then(|| hashed(&pair))
}

fn hashed(pair: &[u8]) -> Login {
    digest(&SHA256, pair).as_ref().to_vec()
}

//! The two shared passwords, and what the public may read.

use handfast_rules::access::{Caller, Role, Via};
use ring::digest::{SHA256, digest};

use super::Access;
use crate::settings::{InvalidSetting, Variables, invalid};

/// The hash of `name:password`. Comparing hashes takes no longer for a guess that is closer.
type Login = Vec<u8>;

#[derive(Clone, Default)]
#[cfg_attr(test, derive(Debug))]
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
            variables.warn(format!(
                "{ENABLED} is false, so the passwords have no effect"
            ));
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

    /// Whether it takes no credentials.
    pub(super) fn is_public(&self, access: Access) -> bool {
        let is_read = access.role() == Role::Viewer;
        self.public.contains(&access) || (is_read && self.public.contains(&Access::Read))
    }

    pub(super) fn identify(&self, name: &str, password: &str) -> Option<Caller> {
        let given = Some(hashed(name, password));
        let users = [
            (&self.writer, Role::Maintainer),
            (&self.reader, Role::Viewer),
        ];
        let (_, role) = users.into_iter().find(|(login, _)| **login == given)?;
        let user = Caller {
            name: name.to_owned(),
            via: Via::Password,
            grants: Vec::new(),
        };
        self.is_enabled.then(|| user.with(role))
    }
}

/// Half of a login is a mistake, and starting open or locked would both hide it.
fn login(variables: &mut Variables, prefix: &str) -> Result<Option<Login>, InvalidSetting> {
    let [name, password] = ["USERNAME", "PASSWORD"].map(|part| format!("{prefix}_{part}"));
    match (variables.take(&name), variables.take(&password)) {
        (None, None) => Ok(None),
        (Some(name), Some(password)) => Ok(Some(hashed(&name, &password))),
        (Some(_), None) => Err(invalid(&password, format!("set, because {name} is"))),
        (None, Some(_)) => Err(invalid(&name, format!("set, because {password} is"))),
    }
}

fn hashed(name: &str, password: &str) -> Login {
    let pair = format!("{name}:{password}");
    digest(&SHA256, pair.as_bytes()).as_ref().to_vec()
}

//! Who is calling, and what they may do.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::{Name, Policy};

/// Each role may do all that the ones before it may.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Viewer,
    Ci,
    Maintainer,
    Admin,
}

/// The message follows the name of the field.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("must be viewer, ci, maintainer or admin")]
pub struct UnknownRole;

impl Role {
    pub const ALL: [Self; 4] = [Self::Viewer, Self::Ci, Self::Maintainer, Self::Admin];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Viewer => "viewer",
            Self::Ci => "ci",
            Self::Maintainer => "maintainer",
            Self::Admin => "admin",
        }
    }
}

impl FromStr for Role {
    type Err = UnknownRole;

    fn from_str(text: &str) -> Result<Self, UnknownRole> {
        let is_meant = |role: &Self| role.as_str().eq_ignore_ascii_case(text);
        Self::ALL.into_iter().find(is_meant).ok_or(UnknownRole)
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// A role, for the applications of one team or, without a team, for every application.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Grant {
    pub role: Role,
    pub team: Option<Name>,
}

/// How a caller proved who they are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Via {
    Anonymous,
    /// One of the two shared passwords.
    Password,
    Token,
    SignOn,
    /// A JWT from a CI system.
    Workload,
    /// The server itself, or a command that was given its database.
    Server,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Caller {
    pub name: String,
    pub via: Via,
    pub grants: Vec<Grant>,
}

/// What a request takes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Need {
    /// The role, for any team.
    Anywhere(Role),
    /// The role, limited to no team.
    Everywhere(Role),
    InTeam(Role, String),
    /// The role, in one of the teams that own the application.
    AsOwner {
        role: Role,
        application: String,
        owners: Vec<String>,
    },
}

impl Caller {
    /// Someone who has not said who they are.
    pub fn anonymous() -> Self {
        Self {
            name: "anonymous".to_owned(),
            via: Via::Anonymous,
            grants: Vec::new(),
        }
    }

    /// Whoever calls a broker that has no authentication.
    pub fn unchecked() -> Self {
        Self::anonymous().with(Role::Admin)
    }

    pub fn is_unchecked(&self) -> bool {
        self.via == Via::Anonymous && !self.grants.is_empty()
    }

    /// Adds a role for every application.
    pub fn with(mut self, role: Role) -> Self {
        self.grants.push(Grant { role, team: None });
        self
    }

    pub fn is_admin(&self) -> bool {
        self.meets(&Need::Everywhere(Role::Admin))
    }

    pub fn meets(&self, need: &Need) -> bool {
        self.grants.iter().any(|grant| grant.meets(need))
    }

    /// The teams in which the caller has at least this role.
    pub fn teams(&self, role: Role) -> BTreeSet<&str> {
        let high_enough = self.grants.iter().filter(|grant| grant.role >= role);
        high_enough.filter_map(|it| it.team.as_deref()).collect()
    }

    /// Says who the caller is, and what they lack.
    pub fn refusal(&self, need: &Need) -> String {
        let name = &self.name;
        let who = match self.via {
            Via::Anonymous => "An anonymous caller".to_owned(),
            Via::Token => format!("The token {name}"),
            Via::Password | Via::SignOn => format!("The user {name}"),
            Via::Workload => format!("The CI job {name}"),
            Via::Server => "The server".to_owned(),
        };
        let grants = Vec::from_iter(self.grants.iter().map(Grant::to_string));
        let has = match grants.is_empty() {
            true => "no role".to_owned(),
            false => grants.join(" and "),
        };
        format!("{who} has {has}. This needs {need}.")
    }
}

impl Grant {
    fn meets(&self, need: &Need) -> bool {
        let team = self.team.as_deref();
        match need {
            Need::Anywhere(role) => self.role >= *role,
            Need::Everywhere(role) => self.role >= *role && team.is_none(),
            Need::InTeam(role, wanted) => self.role >= *role && team.is_none_or(|it| it == wanted),
            Need::AsOwner { role, owners, .. } => {
                let is_owner = |team: &str| owners.iter().any(|owner| owner == team);
                self.role >= *role && team.is_none_or(is_owner)
            }
        }
    }
}

impl fmt::Display for Grant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the role {}", self.role)?;
        (self.team.iter()).try_for_each(|team| write!(f, " in the team {team}"))
    }
}

impl fmt::Display for Need {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Anywhere(role) | Self::Everywhere(role @ Role::Admin) => {
                write!(f, "the role {role}")
            }
            Self::Everywhere(role) => write!(f, "the role {role}, not limited to a team"),
            Self::InTeam(role, team) => write!(f, "the role {role} in the team {team}"),
            Self::AsOwner {
                role,
                application,
                owners,
            } => {
                write!(f, "the role {role} for {application}, which belongs to ")?;
                match owners.is_empty() {
                    true => f.write_str("no team"),
                    false => write!(f, "the team {}", owners.join(" and the team ")),
                }
            }
        }
    }
}

/// Whether one of a team's names and patterns covers an application. Where names ignore case, so
/// does this: every spelling that reaches an application must have the same owners.
pub fn owns(patterns: &[String], application: &str, policy: &Policy) -> bool {
    let fold = |text: &str| match policy.ignore_name_case {
        true => text.to_lowercase(),
        false => text.to_owned(),
    };
    let application = fold(application);
    (patterns.iter()).any(|pattern| fits(&fold(pattern), &application))
}

/// Each `*` stands for any text.
pub fn fits(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else {
        return pattern == name;
    };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(start).and_then(|it| it.strip_suffix(end));
    let left = between.and_then(|between| {
        let mut parts = middle.split('*');
        parts.try_fold(between, |left, part| Some(left.split_once(part)?.1))
    });
    left.is_some()
}

//! What a clean-up keeps.

use serde::de::Error;
use serde::{Deserialize, Deserializer};

const DEFAULT_DAYS: u32 = 90;

/// Picks the versions for which every field that is set holds.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct KeepVersions {
    #[serde(
        alias = "pacticipant_name",
        alias = "pacticipantName",
        deserialize_with = "some_name"
    )]
    pub pacticipant: Option<String>,
    pub tag: Named,
    pub branch: Named,
    #[serde(alias = "main_branch")]
    pub main_branch: bool,
    #[serde(alias = "environment_name", deserialize_with = "some_name")]
    pub environment: Option<String>,
    pub deployed: bool,
    pub released: bool,
    /// In days since the version was created.
    #[serde(alias = "max_age")]
    pub max_age: Option<u32>,
    pub latest: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(
    untagged,
    expecting = "a tag or a branch must be a name, or true for any"
)]
pub enum Named {
    Any(bool),
    Name(#[serde(deserialize_with = "name")] String),
}

/// A blank name is usually an unset variable. It would match nothing, and so keep nothing.
fn name<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    let name = Some(String::deserialize(from)?).filter(|name| !name.trim().is_empty());
    name.ok_or_else(|| D::Error::custom("a name cannot be blank"))
}

fn some_name<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    name(from).map(Some)
}

impl Default for Named {
    fn default() -> Self {
        Self::Any(false)
    }
}

impl Named {
    pub fn is_set(&self) -> bool {
        *self != Self::default()
    }

    pub fn name(&self) -> Option<&String> {
        match self {
            Self::Name(name) => Some(name),
            Self::Any(_) => None,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct KeepBranches {
    #[serde(deserialize_with = "some_name")]
    pub branch: Option<String>,
    /// In days since a version was last added.
    #[serde(alias = "max_age")]
    pub max_age: Option<u32>,
}

/// Whatever the selectors say, main branches stay, and so does every version that is deployed or
/// released: verdicts against an environment rest on those.
#[derive(Debug, Clone)]
pub struct Retention {
    pub versions: Vec<KeepVersions>,
    pub branches: Vec<KeepBranches>,
    /// The most versions to delete in one run.
    pub limit: usize,
    /// The days for which overwritten pacts, superseded results and finished deliveries stay.
    pub overwritten_max_age: u32,
    pub dry_run: bool,
}

impl Default for Retention {
    fn default() -> Self {
        let latest = |tag: bool, branch: bool| KeepVersions {
            tag: Named::Any(tag),
            branch: Named::Any(branch),
            latest: true,
            ..KeepVersions::default()
        };
        let max_age = Some(DEFAULT_DAYS);
        let recent = KeepVersions {
            max_age,
            ..KeepVersions::default()
        };
        Self {
            versions: vec![
                latest(true, false),
                latest(false, true),
                latest(false, false),
                recent,
            ],
            branches: vec![KeepBranches {
                branch: None,
                max_age,
            }],
            limit: 500,
            overwritten_max_age: 7,
            dry_run: false,
        }
    }
}

impl Retention {
    /// Those that can pick a version which is not live, and so is not kept already.
    pub fn version_selectors(&self) -> impl Iterator<Item = &KeepVersions> {
        let selectors = self.versions.iter();
        selectors.filter(|keep| keep.environment.is_none() && !keep.deployed && !keep.released)
    }

    /// A branch that a version selector names stays too, or that selector would find nothing.
    pub fn branch_selectors(&self) -> impl Iterator<Item = KeepBranches> {
        let named = self.versions.iter().filter_map(|keep| keep.branch.name());
        let named = named.map(|name| KeepBranches {
            branch: Some(name.clone()),
            max_age: None,
        });
        self.branches.iter().cloned().chain(named)
    }
}

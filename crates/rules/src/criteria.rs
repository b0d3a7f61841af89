//! Ways to pick versions of one application.

/// What a version must have to be picked. Every criterion that is set must hold.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Criteria {
    pub number: Option<String>,
    pub tag: Option<String>,
    pub branch: Option<String>,
    pub main_branch: bool,
    /// The name of an environment in which the version is now deployed, or released and supported.
    pub environment: Option<String>,
    /// With a branch, only its head. Otherwise only the newest version that fits.
    pub latest: bool,
}

impl Criteria {
    pub fn number(number: impl Into<String>) -> Self {
        Self {
            number: Some(number.into()),
            ..Self::default()
        }
    }

    /// The newest version, or the newest with a tag.
    pub fn latest(tag: Option<&str>) -> Self {
        Self {
            tag: tag.map(str::to_owned),
            latest: true,
            ..Self::default()
        }
    }

    pub fn head(branch: impl Into<String>) -> Self {
        Self {
            branch: Some(branch.into()),
            latest: true,
            ..Self::default()
        }
    }

    pub fn environment(name: impl Into<String>) -> Self {
        Self {
            environment: Some(name.into()),
            ..Self::default()
        }
    }

    /// Whether every version fits.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether at most one version can fit.
    pub(crate) fn picks_one(&self) -> bool {
        self.number.is_some() || self.latest
    }

    /// The criteria that narrow by place, in words that follow "version of X".
    pub fn qualifiers(&self) -> String {
        let phrases = [
            self.branch
                .as_ref()
                .map(|name| format!(" on branch {name}")),
            self.main_branch.then(|| " on its main branch".to_owned()),
            self.tag.as_ref().map(|name| format!(" with tag {name}")),
            self.environment.as_ref().map(|name| format!(" in {name}")),
        ];
        phrases.into_iter().flatten().collect()
    }
}

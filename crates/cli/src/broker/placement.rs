//! The flags that say where a version that is being published comes from.

use handfast_client::ProviderVersion;

use crate::arguments::{WrongCall, given, not_blank};
use crate::detect;

#[derive(Debug, clap::Args)]
pub(super) struct Placement {
    /// The branch that the version is on
    #[arg(short = 'h', long)]
    branch: Option<String>,

    /// Tags for the version; repeatable
    #[arg(short, long, num_args = 1.., value_delimiter = ',', value_parser = not_blank)]
    tag: Vec<String>,

    /// Also tag the version with the name of the current branch
    #[arg(short = 'g', long, overrides_with = "no_tag_with_git_branch")]
    tag_with_git_branch: bool,

    #[arg(long, hide = true)]
    no_tag_with_git_branch: bool,

    /// Take the version, branch and build URL from CI or git, where not given
    #[arg(
        short = 'r',
        long,
        overrides_with = "no_auto_detect_version_properties"
    )]
    auto_detect_version_properties: bool,

    #[arg(long, hide = true)]
    no_auto_detect_version_properties: bool,

    /// The build that made the version
    #[arg(long, value_name = "URL")]
    build_url: Option<String>,
}

impl Placement {
    /// `number` is the value of `flag`, which names the version.
    pub(super) fn of(
        &self,
        number: &Option<String>,
        flag: &str,
    ) -> Result<ProviderVersion, WrongCall> {
        let missing = || {
            WrongCall(format!(
                "found no commit in CI's variables or in git; give {flag}"
            ))
        };
        let mut version = ProviderVersion {
            number: self
                .or_detected(number, detect::commit)
                .ok_or_else(missing)?,
            branch: self.or_detected(&self.branch, detect::branch),
            tags: self.tag.clone(),
            build_url: self.or_detected(&self.build_url, detect::build_url),
        };
        if self.tag_with_git_branch {
            detect::add_branch_tag(&mut version.tags)?;
        }
        Ok(version)
    }

    fn or_detected(&self, flag: &Option<String>, detect: fn() -> Option<String>) -> Option<String> {
        given(flag).or_else(|| self.auto_detect_version_properties.then(detect).flatten())
    }
}

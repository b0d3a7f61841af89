//! The commands that manage versions, and their tags and branches.

mod describe;

use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use handfast_client::{Client, WhichVersion};

use self::describe::Describe;
use super::remote::Remote;
use super::report::Report;
use crate::arguments::{given, not_blank};
use crate::detect;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Create a version, or add one to a branch or to tags
    #[command(
        name = "create-or-update-version",
        after_help = "Example:
  broker create-or-update-version --pacticipant orders --version 9be310 --branch main"
    )]
    Save(Save),
    /// Show a version, or those in an environment
    #[command(
        name = "describe-version",
        after_help = "Example:
  broker describe-version --pacticipant orders --environment production"
    )]
    Describe(Describe),
    /// Tag a version
    #[command(
        name = "create-version-tag",
        after_help = "Example:
  broker create-version-tag --pacticipant orders --version 9be310 --tag prod"
    )]
    Tag(Tag),
    /// Take a tag off a version
    #[command(
        name = "delete-version-tag",
        after_help = "Example:
  broker delete-version-tag --pacticipant orders --version 9be310 --tag prod"
    )]
    Untag(Untag),
    /// Delete a branch; its versions and their pacts stay
    #[command(after_help = "Example:
  broker delete-branch --pacticipant shop-web --branch feat/basket")]
    DeleteBranch(DeleteBranch),
}

impl Command {
    pub(super) async fn run(self) -> Result<ExitCode> {
        match &self {
            Self::Save(it) => it.remote.report(|client| it.save(client)).await,
            Self::Describe(it) => it.remote.report(|client| it.describe(client)).await,
            Self::Tag(it) => it.remote.report(|client| it.tag(client)).await,
            Self::Untag(it) => it.remote.report(|client| it.untag(client)).await,
            Self::DeleteBranch(it) => it.remote.report(|client| it.delete(client)).await,
        }
    }
}

#[derive(Debug, clap::Args)]
struct Version {
    /// The application
    #[arg(short = 'a', long, value_name = "NAME", value_parser = not_blank)]
    pacticipant: String,

    /// Its version
    #[arg(short = 'e', long, value_parser = not_blank)]
    version: String,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Save {
    #[command(flatten)]
    subject: Version,

    /// The branch that the version is on
    #[arg(long)]
    branch: Option<String>,

    /// Tags for the version; repeatable
    #[arg(short, long, num_args = 1.., value_delimiter = ',', value_parser = not_blank)]
    tag: Vec<String>,

    #[command(flatten)]
    remote: Remote,
}

impl Save {
    async fn save(&self, client: Client) -> Result<Report> {
        let Version {
            pacticipant,
            version,
        } = &self.subject;
        let branch = given(&self.branch);
        let saved = client
            .save_version(pacticipant, version, branch.as_deref(), &self.tag)
            .await?;
        Ok(Report::done(
            saved,
            format!("Saved {pacticipant} version {version}."),
        ))
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Tag {
    #[command(flatten)]
    subject: Version,

    /// The tags; repeatable
    #[arg(id = "tag", short, long, num_args = 1.., value_delimiter = ',', value_parser = not_blank)]
    #[arg(required_unless_present = "tag_with_git_branch")]
    tags: Vec<String>,

    /// Tag the version with the name of the current branch
    #[arg(short = 'g', long)]
    tag_with_git_branch: bool,

    /// Create the version if the broker does not have it
    #[arg(long)]
    auto_create_version: bool,

    #[command(flatten)]
    remote: Remote,
}

impl Tag {
    async fn tag(&self, client: Client) -> Result<Report> {
        let Version {
            pacticipant,
            version,
        } = &self.subject;
        let mut tags = self.tags.clone();
        if self.tag_with_git_branch {
            detect::add_branch_tag(&mut tags)?;
        }
        let number = WhichVersion::Number(version);
        if !self.auto_create_version && client.version(pacticipant, number).await?.is_none() {
            bail!(
                "the broker has no version {version} of {pacticipant}; \
                 to create it, add --auto-create-version"
            );
        }
        let saved = client
            .save_version(pacticipant, version, None, &tags)
            .await?;
        let text = format!(
            "Tagged {pacticipant} version {version} with {}.",
            tags.join(", ")
        );
        Ok(Report::done(saved, text))
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Untag {
    #[command(flatten)]
    subject: Version,

    /// The tag; it is no error if the version lacks it
    #[arg(short, long, value_parser = not_blank)]
    tag: String,

    #[command(flatten)]
    remote: Remote,
}

impl Untag {
    async fn untag(&self, client: Client) -> Result<Report> {
        let Version {
            pacticipant,
            version,
        } = &self.subject;
        let existed = client.delete_tag(pacticipant, version, &self.tag).await?;
        let what = format!("the tag {} of {pacticipant} version {version}", self.tag);
        Ok(Report::deleted(existed, &what))
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct DeleteBranch {
    /// The application
    #[arg(short = 'a', long, value_name = "NAME", value_parser = not_blank)]
    pacticipant: String,

    /// The branch
    #[arg(long, value_parser = not_blank)]
    branch: String,

    #[arg(long, hide = true, overrides_with = "no_error_when_not_found")]
    error_when_not_found: bool,

    /// Exit with 0 if there is no such branch
    #[arg(long)]
    no_error_when_not_found: bool,

    #[command(flatten)]
    remote: Remote,
}

impl DeleteBranch {
    async fn delete(&self, client: Client) -> Result<Report> {
        let (pacticipant, branch) = (&self.pacticipant, &self.branch);
        let existed = client.delete_branch(pacticipant, branch).await?;
        ensure!(
            existed || self.no_error_when_not_found,
            "the broker has no branch {branch} of {pacticipant}; \
             to allow that, add --no-error-when-not-found"
        );
        Ok(Report::deleted(
            existed,
            &format!("the branch {branch} of {pacticipant}"),
        ))
    }
}

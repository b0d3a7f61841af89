//! Selector flags, whose order matters: `--pacticipant` and `--ignore` each start a selector, and
//! the flags after them refine it, however far along the command line they are.

use clap::{Arg, ArgAction, ArgMatches, Command};
use handfast_client::{Selector, Versions};

use crate::arguments::{WrongCall, not_blank};

/// Stands for a flag without a value. No real argument can hold a NUL.
const NO_VALUE: &str = "\0";

#[derive(Debug, Clone, Copy)]
enum Flag {
    Pacticipant,
    Ignore,
    Version,
    Latest,
    Branch,
    MainBranch,
    All,
}

impl Flag {
    const EVERY: [Self; 7] = [
        Self::Pacticipant,
        Self::Version,
        Self::Latest,
        Self::Branch,
        Self::MainBranch,
        Self::All,
        Self::Ignore,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Pacticipant => "pacticipant",
            Self::Ignore => "ignore",
            Self::Version => "version",
            Self::Latest => "latest",
            Self::Branch => "branch",
            Self::MainBranch => "main-branch",
            Self::All => "all",
        }
    }

    fn arg(self) -> Arg {
        let arg = Arg::new(self.name())
            .long(self.name())
            .action(ArgAction::Append)
            .value_parser(not_blank)
            .help_heading("Selectors");
        match self {
            Self::Pacticipant => arg
                .short('a')
                .value_name("NAME")
                .required(true)
                .help("An application; the flags after it say which version; repeatable"),
            Self::Ignore => arg.value_name("NAME").help(
                "An application whose results do not count, or with --version one version of it; \
                 repeatable",
            ),
            Self::Version => arg.short('e').value_name("VERSION").help("This version"),
            Self::Latest => arg
                .short('l')
                .value_name("TAG")
                .num_args(0..=1)
                .default_missing_value(NO_VALUE)
                .help("The latest version, or the latest with the tag"),
            Self::Branch => arg.value_name("BRANCH").help("The head of this branch"),
            Self::MainBranch => arg
                .num_args(0)
                .default_missing_value(NO_VALUE)
                .help("The head of the main branch"),
            Self::All => arg
                .visible_alias("tag")
                .value_name("TAG")
                .help("Every version with this tag"),
        }
    }
}

/// The selector flags and their values, as they were typed.
#[derive(Debug)]
pub(super) struct Selectors(Vec<(Flag, String)>);

impl clap::Args for Selectors {
    fn augment_args(command: Command) -> Command {
        // The official clients accept these and do nothing with them, one with a value.
        let no_effect = Arg::new("no-main-branch")
            .long("no-main-branch")
            .alias("skip-main-branch")
            .action(ArgAction::Append)
            .num_args(0..=1)
            .hide(true);
        command.args(Flag::EVERY.map(Flag::arg)).arg(no_effect)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Selectors {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut typed = Vec::new();
        for flag in Flag::EVERY {
            let places = matches.indices_of(flag.name()).into_iter().flatten();
            let values = matches
                .get_many::<String>(flag.name())
                .into_iter()
                .flatten();
            typed.extend(
                places
                    .zip(values)
                    .map(|(place, value)| (place, (flag, value.clone()))),
            );
        }
        typed.sort_by_key(|(place, _)| *place);
        Ok(Self(typed.into_iter().map(|(_, flag)| flag).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

impl Selectors {
    /// The versions to deploy, and those to ignore.
    pub(super) fn read(&self) -> Result<(Vec<Selector>, Vec<Selector>), WrongCall> {
        let starts_selector = |flag: Flag| matches!(flag, Flag::Pacticipant | Flag::Ignore);
        let (mut chosen, mut ignored) = (Vec::new(), Vec::new());
        for group in self.0.chunk_by(|_, (next, _)| !starts_selector(*next)) {
            let (first, name) = &group[0];
            let list = match first {
                Flag::Pacticipant => &mut chosen,
                Flag::Ignore => &mut ignored,
                stray => {
                    return Err(WrongCall(format!(
                        "--{} must come after the --pacticipant or --ignore that it belongs to",
                        stray.name()
                    )));
                }
            };
            let versions = versions(&group[1..])
                .map_err(|problem| WrongCall(format!("--{} {name} {problem}", first.name())))?;
            list.push(Selector {
                pacticipant: name.clone(),
                versions,
            });
        }

        // The broker would judge the versions that it knows, which need not include the one about
        // to be deployed.
        if chosen
            .iter()
            .all(|selector| selector.versions == Versions::default())
        {
            return Err(WrongCall(
                "say which version: after --pacticipant, add --version, --branch, --main-branch or --latest"
                    .to_owned(),
            ));
        }
        Ok((chosen, ignored))
    }
}

fn versions(flags: &[(Flag, String)]) -> Result<Versions, String> {
    let mut versions = Versions::default();
    for (flag, value) in flags {
        versions.latest |= matches!(flag, Flag::Latest);
        versions.main_branch |= matches!(flag, Flag::MainBranch);
        let (slot, what) = match flag {
            Flag::Version => (&mut versions.number, "versions"),
            Flag::Branch => (&mut versions.branch, "branches"),
            Flag::Latest | Flag::All if value != NO_VALUE => (&mut versions.tag, "tags"),
            _ => continue,
        };
        if slot.replace(value.clone()).is_some() {
            return Err(format!("is given two {what}; repeat its name before each"));
        }
    }
    if versions.latest && versions.number.is_some() {
        return Err("cannot have both --version and --latest".to_owned());
    }
    if versions.main_branch && versions.branch.is_some() {
        return Err("cannot have both --branch and --main-branch".to_owned());
    }
    let on_a_branch = versions.main_branch || versions.branch.is_some();
    versions.latest |= on_a_branch && versions.number.is_none();
    Ok(versions)
}

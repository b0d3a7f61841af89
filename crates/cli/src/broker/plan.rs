//! `broker plan`: what to deploy, and in which order, so that a version can go to an environment.

use std::process::ExitCode;

use anyhow::Result;
use clap::builder::styling::Style;
use handfast_client::{Plan, PlanGoal, PlannedVersion};
use handfast_rules::shell::flag;

use super::remote::Remote;
use crate::arguments::not_blank;
use crate::output::{self, BAD, GOOD};
use crate::text::printable;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  broker plan --pacticipant shop-web --version 4f2a1c --to-environment production
  broker plan --pacticipant shop-web --to-environment production
  broker plan --pacticipant orders --rollback --to-environment production")]
pub(crate) struct FindPlan {
    /// The application
    #[arg(short = 'a', long, value_name = "NAME", value_parser = not_blank)]
    pacticipant: String,

    /// The version to make way for; without it, find the newest on the main branch that can go now
    #[arg(short = 'e', long, value_parser = not_blank)]
    version: Option<String>,

    /// Find the earlier deployed version that is safe to go back to
    #[arg(long, conflicts_with = "version")]
    rollback: bool,

    /// The environment's name
    #[arg(long, value_name = "NAME", value_parser = not_blank)]
    to_environment: String,

    #[command(flatten)]
    remote: Remote,
}

impl FindPlan {
    pub(super) async fn run(&self) -> Result<ExitCode> {
        self.remote.output.conclude(self.answer().await)
    }

    fn goal(&self) -> PlanGoal<'_> {
        match (&self.version, self.rollback) {
            (Some(number), _) => PlanGoal::Version(number),
            (None, false) => PlanGoal::Newest,
            (None, true) => PlanGoal::Rollback,
        }
    }

    async fn answer(&self) -> Result<ExitCode> {
        let client = self.remote.connection.client()?;
        let reply = (client.plan(&self.pacticipant, self.goal(), &self.to_environment)).await?;
        let plan = &reply.value;
        let (style, headline, lines) = match plan.steps.last() {
            Some(last) => (GOOD, self.success(plan, last), self.steps(plan)),
            None => (BAD, self.refusal(plan), reasons(plan)),
        };
        self.remote.output.print(&reply.json, || {
            output::line(style, &printable(&headline));
            for line in &lines {
                output::line(Style::new(), &printable(line));
            }
        });
        Ok(ExitCode::from(u8::from(plan.steps.is_empty())))
    }

    fn success(&self, plan: &Plan, last: &[PlannedVersion]) -> String {
        let (name, place, found) = (&self.pacticipant, &self.to_environment, listed(last));
        match (self.goal(), plan.steps.iter().flatten().count()) {
            (PlanGoal::Newest, _) => {
                format!("{found} is the newest on its main branch that can go to {place} now.")
            }
            (PlanGoal::Rollback, _) => format!("It is safe to go back to {found} in {place}."),
            (PlanGoal::Version(_), ..=1) => format!("{found} can go to {place} now."),
            (PlanGoal::Version(number), 2) => {
                format!("{name} {number} can go to {place} with 1 other deployment.")
            }
            (PlanGoal::Version(number), all) => {
                let others = all - 1;
                format!("{name} {number} can go to {place} with {others} other deployments.")
            }
        }
    }

    fn refusal(&self, plan: &Plan) -> String {
        let (name, place) = (&self.pacticipant, &self.to_environment);
        if plan.gave_up {
            return format!(
                "The search gave up at its limit. There may still be a way for {name} to go to {place}."
            );
        }
        match (self.goal(), plan.missing.is_empty()) {
            (PlanGoal::Version(number), _) => {
                format!("No plan gets {name} {number} to {place} with versions from main branches.")
            }
            (PlanGoal::Newest, true) => format!("{name} has no versions on a main branch."),
            (PlanGoal::Newest, false) => {
                format!("No version on the main branch of {name} can go to {place} now.")
            }
            (PlanGoal::Rollback, true) => format!("{name} has no earlier deployment in {place}."),
            (PlanGoal::Rollback, false) => {
                format!("No earlier version of {name} is safe to go back to in {place}.")
            }
        }
    }

    fn steps(&self, plan: &Plan) -> Vec<String> {
        let mut lines = Vec::new();
        for (number, step) in (1..).zip(&plan.steps) {
            let manner = if step.len() > 1 { " together" } else { "" };
            lines.push(String::new());
            lines.push(format!("{number}. Deploy {}{manner}:", listed(step)));
            for it in step {
                if plan.downgrades.contains(&it.pacticipant) && !self.rollback {
                    lines.push(format!("   Note: {} replaces a newer version.", words(it)));
                }
            }
            let selectors: String = step.iter().map(selector).collect();
            let target = flag("to-environment", &self.to_environment);
            lines.push(format!("     broker can-i-deploy{selectors}{target}"));
            for it in step {
                let commands = self.recordings(plan, it).into_iter();
                lines.extend(commands.map(|command| format!("     broker {command}")));
            }
        }
        lines
    }

    /// The commands that tell the broker that a version has arrived.
    fn recordings(&self, plan: &Plan, it: &PlannedVersion) -> Vec<String> {
        let flags = selector(it) + &flag("environment", &self.to_environment);
        if plan.releases.contains(&it.pacticipant) {
            return vec![format!("record-release{flags}")];
        }
        let command = format!("record-deployment{flags}");
        match plan.instances.get(&it.pacticipant) {
            Some(instances) => (instances.iter())
                .map(|name| command.clone() + &flag("application-instance", name))
                .collect(),
            None => vec![command],
        }
    }
}

fn reasons(plan: &Plan) -> Vec<String> {
    let mut lines = Vec::new();
    if !plan.missing.is_empty() {
        lines.extend(["", "In the way:"].map(str::to_owned));
        lines.extend(plan.missing.iter().map(|it| format!("  {}", it.text)));
    }
    if !plan.notes.is_empty() {
        lines.push(String::new());
        lines.extend(plan.notes.iter().cloned());
    }
    lines
}

fn words(it: &PlannedVersion) -> String {
    format!("{} {}", it.pacticipant, it.version)
}

fn listed(step: &[PlannedVersion]) -> String {
    Vec::from_iter(step.iter().map(words)).join(" and ")
}

fn selector(it: &PlannedVersion) -> String {
    flag("pacticipant", &it.pacticipant) + &flag("version", &it.version)
}

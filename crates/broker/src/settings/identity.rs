//! The settings of single sign-on, and of the CI systems whose tokens are trusted.

use std::time::Duration;

use handfast_rules::Name;
use handfast_rules::access::{Grant, Role};

use super::{InvalidSetting, Variables, invalid};
use crate::access::oidc::Issuer;
use crate::access::sign_on::SignOn;
use crate::access::workload::{Condition, Rule, Trust};

const MAX_SESSION_HOURS: u64 = 720;

pub(super) fn sign_on(variables: &mut Variables) -> Result<Option<SignOn>, InvalidSetting> {
    const HOURS: &str = "HANDFAST_OIDC_SESSION_HOURS";
    const ROLES: &str = "HANDFAST_OIDC_ROLES";
    // Half a configuration must not leave the broker open.
    let Some(given) = variables.names_from("HANDFAST_OIDC_").pop() else {
        return Ok(None);
    };
    let issuer = issuer(variables, "HANDFAST_OIDC_ISSUER", &given)?;
    let client_id = required(variables, "HANDFAST_OIDC_CLIENT_ID", &given)?;
    let roles = required(variables, ROLES, &given)?;
    let roles = entries(ROLES, &roles, role)?;

    let expected = format!("a number from 1 to {MAX_SESSION_HOURS}");
    let hours = variables.parse(HOURS, &expected)?.unwrap_or(8);
    if !(1..=MAX_SESSION_HOURS).contains(&hours) {
        return Err(invalid(HOURS, expected));
    }
    let scopes = variables.take("HANDFAST_OIDC_SCOPES");
    let scopes = scopes.as_deref().unwrap_or("profile email");
    let others = scopes.split([' ', ',']);
    let others = others.filter(|scope| !matches!(*scope, "" | "openid"));
    let groups_claim = variables.take("HANDFAST_OIDC_GROUPS_CLAIM");
    Ok(Some(SignOn {
        issuer,
        client_id,
        client_secret: variables.take("HANDFAST_OIDC_CLIENT_SECRET"),
        scopes: Vec::from_iter(["openid"].into_iter().chain(others)).join(" "),
        groups_claim: groups_claim.unwrap_or_else(|| "groups".to_owned()),
        roles,
        lifetime: Duration::from_hours(hours),
    }))
}

/// `GROUP=ROLE` or `GROUP=ROLE:TEAM`.
fn role(entry: &str) -> Result<(String, Grant), String> {
    let [group, grant] = split(entry, |c| c == '=')[..] else {
        return Err("is not like GROUP=ROLE or GROUP=ROLE:TEAM".to_owned());
    };
    let (role, team) = match grant.split_once(':') {
        Some((role, name)) => (role, team(name)?),
        None => (grant, None),
    };
    let role = role.trim().parse::<Role>();
    let role = role.map_err(|cause| format!("has a role that {cause}"))?;
    if role == Role::Admin && team.is_some() {
        return Err("gives a team to an admin, whom no team can limit".to_owned());
    }
    Ok((unquoted(group), Grant { role, team }))
}

/// Each issuer has variables with an ending of its own, which for one of them may be empty.
pub(super) fn workloads(variables: &mut Variables) -> Result<Vec<Trust>, InvalidSetting> {
    const ISSUER: &str = "HANDFAST_CI_ISSUER";
    const TEAMS: &str = "HANDFAST_CI_TEAMS";
    const AUDIENCE: &str = "HANDFAST_CI_AUDIENCE";
    let mut trusted: Vec<Trust> = Vec::new();
    let usual_audience = variables.take(AUDIENCE);
    for start in [ISSUER, TEAMS, AUDIENCE] {
        for given in variables.names_from(start) {
            let named = |base: &str| given.replacen(start, base, 1);
            let issuer = issuer(variables, &named(ISSUER), &given)?;
            if (trusted.iter()).any(|it| it.issuer.is_named(&issuer.to_string())) {
                return Err(invalid(&given, "an issuer that no other variable has"));
            }
            let audience = required(variables, &named(AUDIENCE), &given)
                .or_else(|missing| usual_audience.clone().ok_or(missing))?;
            let rules = required(variables, &named(TEAMS), &given)?;
            let rules = entries(&named(TEAMS), &rules, |entry| rule(entry, &issuer))?;
            trusted.push(Trust {
                issuer,
                audience,
                rules,
            });
        }
    }
    if usual_audience.is_some() && trusted.is_empty() {
        return Err(invalid(ISSUER, format!("set, because {AUDIENCE} is")));
    }
    Ok(trusted)
}

/// `TEAM: CLAIM=PATTERN CLAIM=PATTERN`.
fn rule(entry: &str, issuer: &Issuer) -> Result<Rule, String> {
    let malformed = || "is not like TEAM: CLAIM=VALUE CLAIM=VALUE".to_owned();
    let parts = entry
        .split_once(':')
        .filter(|(team, _)| !team.contains('='));
    let (name, conditions) = parts.ok_or_else(malformed)?;
    let condition = |text: &str| {
        let (claim, pattern) = text.split_once('=')?;
        let (claim, pattern) = (unquoted(claim), unquoted(pattern));
        (!claim.is_empty() && !pattern.is_empty()).then_some(Condition { claim, pattern })
    };
    let conditions = split(conditions, char::is_whitespace).into_iter();
    let conditions: Option<Vec<_>> = conditions.map(condition).collect();
    let conditions = conditions.ok_or_else(malformed)?;
    if !conditions.iter().any(|it| it.names_an_owner(issuer)) {
        return Err(
            "could admit strangers' jobs: add a condition that names their owner in full, \
             such as repository=acme/*, repository_owner_id=1234 or project_path=acme/*"
                .to_owned(),
        );
    }
    Ok(Rule {
        team: team(name)?,
        conditions,
    })
}

/// `None` for `*`, which is every application.
fn team(text: &str) -> Result<Option<Name>, String> {
    let name = Some(unquoted(text)).filter(|name| name != "*");
    let team = name.map(Name::new).transpose();
    team.map_err(|cause| format!("has a team's name, which {cause}"))
}

fn issuer(variables: &mut Variables, name: &str, given: &str) -> Result<Issuer, InvalidSetting> {
    let expected = "an https URL with no query or password, or an http one on this machine";
    Issuer::at(&required(variables, name, given)?).ok_or_else(|| invalid(name, expected))
}

fn required(variables: &mut Variables, name: &str, given: &str) -> Result<String, InvalidSetting> {
    let missing = || invalid(name, format!("set, because {given} is"));
    variables.take(name).ok_or_else(missing)
}

/// The rules of a list that commas, semicolons or line breaks divide.
fn entries<T>(
    name: &str,
    text: &str,
    read: impl Fn(&str) -> Result<T, String>,
) -> Result<Vec<T>, InvalidSetting> {
    let entries = split(text, |c| matches!(c, ',' | ';' | '\n'));
    if entries.is_empty() || text.matches('"').count() % 2 == 1 {
        return Err(invalid(name, "a list of rules, with every quote closed"));
    }
    let read = |entry| {
        let faulty = |cause| invalid(name, format!("a list of rules, but `{entry}` {cause}"));
        read(entry).map_err(faulty)
    };
    entries.into_iter().map(read).collect()
}

/// Splits outside double quotes, and leaves out blank pieces.
fn split(text: &str, divides: fn(char) -> bool) -> Vec<&str> {
    let mut is_quoted = false;
    let pieces = text.split(move |c| {
        is_quoted ^= c == '"';
        !is_quoted && divides(c)
    });
    pieces.map(str::trim).filter(|it| !it.is_empty()).collect()
}

fn unquoted(text: &str) -> String {
    text.trim().replace('"', "")
}

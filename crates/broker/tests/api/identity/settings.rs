//! Mistakes in the settings stop the broker, and say where they are.

use handfast_broker::Settings;

const GITHUB: &str = "https://token.actions.githubusercontent.com";
const GITLAB: &str = "https://gitlab.com";

/// Reading the settings asks no issuer anything.
fn fault(variables: &[(&str, &str)]) -> String {
    let variables = variables.iter();
    let named = variables.map(|(name, value)| (format!("HANDFAST_{name}"), value.to_string()));
    let error = Settings::from_variables(named).err();
    error.map(|it| it.to_string()).unwrap_or_default()
}

fn fault_of_rule(issuer: &str, rule: &str) -> String {
    let audience = ("CI_AUDIENCE", "handfast");
    fault(&[("CI_ISSUER", issuer), audience, ("CI_TEAMS", rule)])
}

#[test]
fn a_rule_must_name_the_owner_of_its_jobs() {
    for (issuer, conditions) in [
        (GITHUB, ""),
        (GITHUB, "repository=*"),
        (GITHUB, "repository=*/shop"),
        (GITHUB, "repository=acme*"),
        (GITHUB, "repository=acme*/shop"),
        (GITHUB, "repository_owner=acme*"),
        (GITHUB, "ref=refs/heads/main environment=production"),
        (GITHUB, "aud=handfast workflow=acme/deploy"),
        (GITHUB, "job_workflow_ref=acme/ci/.github/workflows/a.yml@*"),
        (GITHUB, "sub=repo:*"),
        (GITHUB, "sub=repo:acme*"),
        (GITHUB, "sub=environment:production"),
        (GITHUB, "repository=acme/a, other: ref=refs/heads/main"),
        (GITLAB, "sub=project_path:*"),
        (GITLAB, "namespace_path=acme*"),
    ] {
        let fault = fault_of_rule(issuer, &format!("shop: {conditions}"));
        assert!(fault.contains("could admit strangers"), "{conditions}");
    }
    for (issuer, conditions) in [
        (GITHUB, "repository=acme/*"),
        (GITHUB, r#"repository_owner_id=7 workflow="Test, and ship""#),
        (GITHUB, "sub=repo:acme@7/*:ref:refs/heads/main"),
        (GITLAB, "project_path=acme/shop/*"),
        (GITLAB, "sub=project_path:acme/*"),
    ] {
        assert_eq!(fault_of_rule(issuer, &format!("shop: {conditions}")), "");
    }
    for rule in ["repository=acme/*", "sub=repo:acme/*", "a: repository="] {
        assert!(fault_of_rule(GITHUB, rule).contains("is not like TEAM:"));
    }
}

#[test]
fn half_a_configuration_is_refused() {
    let (teams, audience) = (("CI_TEAMS", "a: repository=b/c"), ("CI_AUDIENCE", "d"));
    let issuer = ("CI_ISSUER", GITHUB);
    let cases: [(&[(&str, &str)], &str); 7] = [
        (&[issuer, teams], "CI_AUDIENCE must be set"),
        (&[issuer, audience], "CI_TEAMS must be set"),
        (&[audience], "CI_ISSUER must be set"),
        (&[("CI_TEAMS_LAB", "a")], "CI_ISSUER_LAB must be set"),
        (&[("CI_ISSUER", "http://ci.test")], "must be an https URL"),
        (&[("OIDC_CLIENT_ID", "a")], "OIDC_ISSUER must be set"),
        (&[("OIDC_ISSUER", GITLAB)], "OIDC_CLIENT_ID must be set"),
    ];
    for (variables, expected) in cases {
        let fault = fault(variables);
        assert!(fault.contains(expected), "{fault}");
    }
}

#[test]
fn a_role_that_could_be_misread_is_refused() {
    for (roles, expected) in [
        ("", "ROLES must be set"),
        ("staff", "`staff` is not like GROUP=ROLE"),
        ("a=viewer b=admin", "is not like GROUP=ROLE"),
        ("CN=admin,DC=acme=viewer", "is not like GROUP=ROLE"),
        ("a=boss", "viewer, ci, maintainer or admin"),
        ("a=maintainer:", "cannot be blank"),
        ("a=admin:shop", "no team can limit"),
        ("\"a=viewer", "every quote closed"),
    ] {
        let client = ("OIDC_CLIENT_ID", "handfast");
        let fault = fault(&[("OIDC_ISSUER", GITLAB), client, ("OIDC_ROLES", roles)]);
        assert!(fault.contains(expected), "{roles}: {fault}");
    }
}

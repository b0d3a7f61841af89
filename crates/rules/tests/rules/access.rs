//! Who owns an application, and what a grant allows.

use handfast_rules::access::{Caller, Grant, Need, Role, owns};
use handfast_rules::{Name, Policy};

#[test]
fn a_pattern_covers_whole_names_and_only_a_star_is_special() {
    for (pattern, name, expected) in [
        ("shop", "shop", true),
        ("shop", "shop-web", false),
        ("shop", "Shop", false),
        ("shop-*", "shop-", true),
        ("shop-*", "my-shop-web", false),
        ("*-api", "orders-api", true),
        ("*-api", "orders-api-2", false),
        ("*", "é/ü", true),
        ("ab*ba", "aba", false),
        ("a*b*c*d", "a-b-c-d", true),
        ("a*b*c*d", "a-c-b-d", false),
        ("a**b", "ab", true),
        ("a.c", "abc", false),
        ("a?_%", "abcd", false),
        ("shop-web", "shop-*", false),
    ] {
        let owned = owns(&[pattern.to_owned()], name, &Policy::default());
        assert_eq!(owned, expected, "{pattern} and {name}");
    }
}

#[test]
fn a_role_counts_only_in_the_team_that_it_was_given_for() {
    let grant = |role, team| Grant {
        role,
        team: Name::new(team).ok(),
    };
    let mut caller = Caller::anonymous().with(Role::Viewer);
    (caller.grants).extend([grant(Role::Admin, "shop"), grant(Role::Ci, "orders")]);
    let for_orders = |role| Need::AsOwner {
        role,
        application: "orders".to_owned(),
        owners: vec!["orders".to_owned()],
    };
    assert!(caller.meets(&for_orders(Role::Ci)));
    assert!(!caller.meets(&for_orders(Role::Maintainer)));
    assert!(!caller.meets(&Need::Everywhere(Role::Ci)));
    assert!(!caller.is_admin());
}

//! Which names are allowed, how they are displayed, and which look alike.

use handfast_rules::name::{InvalidName, Name, display_name, likeness};

#[test]
fn a_name_must_fit_in_a_link() {
    assert!(Name::new("é".repeat(255)).is_ok());
    assert_eq!(Name::new("é".repeat(256)), Err(InvalidName::TooLong));
    assert_eq!(Name::new(" "), Err(InvalidName::Blank));
    assert_eq!(Name::new("1.0\n"), Err(InvalidName::Control));
    assert_eq!(Name::new(".."), Err(InvalidName::Dots));
}

#[test]
fn a_display_name_is_made_from_the_words_of_a_name() {
    assert_eq!(display_name("foo-barBaz"), "Foo Bar Baz");
    assert_eq!(display_name("HTTPServer_v2"), "HTTP Server V2");
}

#[test]
fn spellings_of_one_application_look_alike() {
    assert_eq!(likeness("OrdersService"), likeness("order-api"));
    assert_ne!(likeness("orders"), likeness("orders-ui"));
}

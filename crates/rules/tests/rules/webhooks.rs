//! The guard, templates, credentials, retries and commits of webhooks. Nothing here is sent.

use std::time::Duration;

use handfast_rules::webhooks::{
    Parameter, Request, Schedule, Scrubber, Whitelists, commit_of, is_public,
};

fn post(url: &str) -> Request {
    Request {
        method: "POST".to_owned(),
        url: url.to_owned(),
        ..Request::default()
    }
}

#[test]
fn only_addresses_on_the_internet_are_public() {
    let internal = "0.0.0.0 127.0.0.1 127.9.9.9 10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1 \
        169.254.1.1 100.64.0.1 192.0.0.8 198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 fe80::1 \
        fd00::1 ff02::1 ::ffff:10.0.0.1 64:ff9b::7f00:1 2002:c0a8:101::";
    let public =
        "203.0.113.7 172.32.0.1 100.128.0.1 2001:db8::1 ::ffff:203.0.113.7 64:ff9b::cb00:7107";
    for (addresses, expected) in [(internal, false), (public, true)] {
        for address in addresses.split_whitespace() {
            assert_eq!(
                is_public(address.parse().expect("an address")),
                expected,
                "{address}"
            );
        }
    }
    let mixed = ["203.0.113.7", "10.0.0.1"].map(|it| it.parse().expect("an address"));
    assert!(Whitelists::default().check_addresses(&mixed[..1]).is_ok());
    assert!(Whitelists::default().check_addresses(&mixed).is_err());
}

#[test]
fn a_host_must_match_an_entry_of_its_own_kind() {
    let hosts = [
        "CI.example",
        "*.build.example",
        r"/^agent\d+\./",
        "10.1.0.0/16",
        "::1",
        "/^192/",
    ];
    let hosts = Vec::from(hosts.map(|it| it.parse().expect("a rule")));
    let whitelists = Whitelists {
        hosts,
        ..Whitelists::default()
    };
    let allowed = "ci.example ci.example:8443 a.build.example agent7.example 10.1.2.3 [::1]";
    let refused = "ci.example.org xci.example build.example a.b.build.example agent.example \
        10.2.0.1 192.168.0.1 ci.example@other.example other.example#ci.example other.example\\@ci.example";
    for (hosts, expected) in [(allowed, true), (refused, false)] {
        for host in hosts.split_whitespace() {
            assert_eq!(
                whitelists.check(&post(&format!("https://{host}/"))).is_ok(),
                expected,
                "{host}"
            );
        }
    }
}

#[test]
fn no_parameter_can_choose_the_destination() {
    for url in [
        "https://${user.a}/",
        "https://ci${pactbroker.a}.example",
        "https://ci.example:${user.a}",
    ] {
        assert!(post(url).destination().is_err(), "{url}");
    }
    let rendered =
        post("https://u:${user.a}@ci.example/").render(|_| Some("x@other.example/".to_owned()));
    assert_eq!(rendered.target(), "POST ci.example");
}

#[test]
fn a_body_is_escaped_by_its_type_and_a_value_is_never_expanded() {
    let value = |parameter: Parameter<'_>| match parameter {
        Parameter::Broker(_) => Some("<\"a\" &\n${user.s}".to_owned()),
        Parameter::Secret(_) => Some("secret".to_owned()),
    };
    for (media, template, expected) in [
        (
            "application/json",
            r#""${pactbroker.a}""#,
            r#""<\"a\" &\n${user.s}""#,
        ),
        ("", r#"["${pactbroker.a}"]"#, r#"["<\"a\" &\n${user.s}"]"#),
        (
            "application/x-www-form-urlencoded",
            "a=${pactbroker.a}",
            "a=%3C%22a%22+%26%0A%24%7Buser.s%7D",
        ),
        (
            "text/xml",
            "<a>${pactbroker.a}</a>",
            "<a>&lt;&quot;a&quot; &amp;\n${user.s}</a>",
        ),
        ("text/plain", "${pactbroker.a}", "<\"a\" &\n${user.s}"),
    ] {
        let headers = [("content-type", media), ("x-a", "${pactbroker.a}")];
        let request = Request {
            headers: Vec::from(headers.map(|(name, value)| (name.to_owned(), value.to_owned()))),
            body: Some(template.to_owned()),
            ..post("https://ci.example")
        };
        let rendered = request.render(value);
        assert_eq!(rendered.body.as_deref(), Some(expected));
        assert_eq!(rendered.header("x-a"), Some("<\"a\" & ${user.s}"));
    }
}

#[test]
fn credentials_are_taken_out_of_every_place_and_put_back() {
    for body in [
        r#"{"a":"shown","b":{"token":"s3\"cret"},"token":"s3cret2"}"#,
        "a=shown&client_secret=s3cret",
    ] {
        let original = Request {
            headers: vec![("x-api-key".to_owned(), "s3cret".to_owned())],
            body: Some(body.to_owned()),
            password: Some("s3cret".to_owned()),
            ..post("https://u:s3cret@ci.example/?a=shown&token=s3cret&key=${user.k}")
        };
        let mut request = original.clone();
        let credentials = request.conceal();
        let shown = format!("{request:?}");
        assert!(!shown.contains("cret2") && !shown.contains("s3"), "{shown}");
        assert!(
            shown.matches("shown").count() == 2 && shown.contains("${user.k}"),
            "{shown}"
        );
        request.reveal(&credentials);
        assert_eq!(request, original);
    }
}

#[test]
fn secrets_are_scrubbed_when_escaped_overlapping_or_cut_off() {
    let scrubber = Scrubber::new(["ab/cd\n", "cd-éf", "Bearer t0ken", ""].map(str::to_owned));
    for (text, expected) in [
        ("(ab%2Fcd)", "(*)"),
        ("(ab/cd-éf)", "(*)"),
        ("t0ken t0ken", "* *"),
        ("ab/c", "ab/c"),
    ] {
        assert_eq!(scrubber.scrub(text).replace("**********", "*"), expected);
    }
    assert_eq!(scrubber.scrub_start("it was cd-é"), "it was **********");
}

#[test]
fn a_target_can_lengthen_a_wait_but_not_shorten_it_or_add_an_attempt() {
    let (schedule, seconds) = (Schedule::default(), |count| {
        Some(Duration::from_secs(count))
    });
    assert_eq!(schedule.wait_after(1, None), seconds(10));
    assert_eq!(schedule.wait_after(1, seconds(90)), seconds(90));
    assert_eq!(schedule.wait_after(6, seconds(1)), seconds(1200));
    assert_eq!(schedule.wait_after(7, seconds(90)), None);
}

#[test]
fn a_version_is_mapped_to_its_commit_or_to_none() {
    let whole = "4f2a1c9e8d7b6a5f4e3d2c1b0a9f8e7d6c5b4a39";
    assert_eq!(commit_of(&format!("abcdef1-{whole}")).as_deref(), Ok(whole));
    for version in [
        "4f2a1c9",
        "1.2.0+4F2A1C9",
        "v1.2-3-g4f2a1c9-dirty",
        "20240102.4f2a1c9",
        "main_4f2a1c9",
    ] {
        assert_eq!(commit_of(version).as_deref(), Ok("4f2a1c9"), "{version}");
    }
    assert_eq!(commit_of("1.2.0+1234567").as_deref(), Ok("1234567"));
    for version in ["", "1.2.0", "4f2a1c", "20240102", "4f2a1c9-9be310a"] {
        assert!(commit_of(version).is_err(), "{version}");
    }
}

#[test]
fn finds_credentials_in_every_kind_of_place() {
    for (url, header, body) in [
        (
            "https://LEAK@ci.example/?pwd=LEAK",
            "x-auth-user",
            "a=1\npassword=LEAK",
        ),
        (
            "https://LEAK:@ci.example/?jwt=LEAK",
            "authentication",
            "<a><token id='1'>LEAK</token></a>",
        ),
    ] {
        let original = Request {
            url: url.to_owned(),
            headers: vec![(header.to_owned(), "LEAK".to_owned())],
            body: Some(body.to_owned()),
            ..Request::default()
        };
        let mut request = original.clone();
        let credentials = request.conceal();
        assert!(!format!("{request:?}").contains("LEAK"), "{request:?}");
        request.reveal(&credentials);
        assert_eq!(request, original);
    }
}

//! Forms, XML, multipart, binary and GraphQL bodies.

use handfast::prelude::*;

use crate::bench::{Bench, accepts, client, served};

const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR";

/// The request accepts `good`, and none of these changes to it.
#[track_caller]
fn check(request: &handfast::Request, content_type: &str, good: &str, changes: &[(&str, &str)]) {
    let head = format!("POST /\nContent-Type: {content_type}");
    assert!(accepts(request, &head, good));
    for (from, to) in changes {
        assert!(!accepts(request, &head, &good.replace(from, to)), "{to}");
    }
}

#[test]
fn forms() {
    let form = pattern!({ "name": "A & B", "age": integer(3), "my-tag": each_like("x") });
    check(
        &post("/").form(form.clone()),
        "application/x-www-form-urlencoded",
        "name=A%20%26+B&my-tag=y&my-tag=z&age=40",
        &[("B", "C"), ("40", "x"), ("&age=40", ""), ("40", "4&more=1")],
    );
    assert_eq!(served(ok().form(form)), "age=3&my-tag=x&name=A+%26+B");
}

#[test]
fn xml() {
    let order = element("order")
        .attribute("id", integer(7))
        .child(element("note").text("<&>"))
        .each_like(element("item").text(regex(r"\w+-\d", "MUG-1")));
    check(
        &post("/").xml(order),
        "application/xml",
        "<order id='8'>\n <note>&lt;&amp;></note><item>A-1</item><item>B-2</item></order>",
        &[
            ("'8'", "'x'"),
            ("&amp;", ""),
            ("B-2", "B"),
            ("<item>A-1</item><item>B-2</item>", ""),
        ],
    );
}

#[test]
fn xml_namespaces_count_but_their_prefixes_do_not() {
    let order = element("s:order")
        .attribute("xmlns:s", "urn:shop")
        .child(element("s:id").text(integer(7)));
    check(
        &post("/").xml(order),
        "application/xml",
        "<order xmlns='urn:shop'><id>8</id></order>",
        &[("8", "x"), ("urn:shop", "urn:other")],
    );
}

#[test]
fn multipart_with_any_boundary() {
    let parts = multipart()
        .field("count", integer(1))
        .file("list", "a.csv", "text/csv", "handfast-boundary")
        .file_like("scan", "a.pdf", "application/pdf", "%PDF-1.4 a");
    let part = |head, content| {
        format!("--x\r\nContent-Disposition: form-data; {head}\r\n\r\n{content}\r\n")
    };
    let good = [
        part(
            "name=\"scan\"; filename=\"b\"\r\nContent-Type: application/pdf",
            "%PDF-1.7 b",
        ),
        part(
            "name=\"list\"; filename=\"c\"\r\nContent-Type: text/csv",
            "handfast-boundary",
        ),
        part("name=\"count\"", "22"),
        "--x--\r\n".to_owned(),
    ];
    check(
        &post("/").multipart(parts),
        "multipart/form-data; boundary=x",
        &good.concat(),
        &[
            ("22", "x"),
            ("%PDF", "GIF8"),
            ("handfast", ""),
            ("count", "n"),
        ],
    );
}

#[tokio::test]
async fn binary_bodies_by_content_or_by_type() {
    let other_png = [PNG, b"\xff"].concat();
    for (request, body, status) in [
        (put("/").bytes("image/png", PNG), PNG, 200),
        (put("/").bytes("image/png", PNG), &other_png, 500),
        (put("/").bytes_like("image/png", PNG), &other_png, 200),
        (put("/").bytes_like("image/png", PNG), b"%PDF-1.4", 500),
    ] {
        let bench = Bench::new();
        let mock = bench
            .expecting(request, ok().bytes("image/png", PNG))
            .start();
        let sent = client().put(mock.url()).header("Content-Type", "image/png");
        let reply = sent.body(body.to_vec()).send().await.unwrap();

        assert_eq!(reply.status(), status);
        assert_eq!(reply.bytes().await.unwrap() == PNG, status == 200);
        assert_eq!(mock.finish().is_ok(), status == 200);
    }
}

#[test]
fn graphql_is_indifferent_to_layout_except_in_strings() {
    let mutation = r#"mutation Pay($id: Int!) { pay(id: $id, note: "a b") { id total } }"#;
    let request = graphql(mutation).variables(pattern!({ "id": integer(7) }));
    check(
        &post("/").json(request.operation_name("Pay")),
        "application/json",
        r#"{"operationName":"Pay","variables":{"id":8},
            "query":"\n mutation\tPay ( $id:Int! ){pay(id:$id note:\"a b\"){\r\n id,total}}\n"}"#,
        &[
            ("id,total", "idtotal"),
            ("id,total", "id"),
            ("a b", "a  b"),
            (":8", ":\"8\""),
            ("mutation", "query"),
        ],
    );
    let commented = post("/").json(graphql("{ a # why {\n b }"));
    check(
        &commented,
        "application/json",
        r#"{"query":"{a #x\nb}"}"#,
        &[(r"\n", "")],
    );
}

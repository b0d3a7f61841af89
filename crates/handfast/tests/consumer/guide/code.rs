//! Each block of Rust in the guides, letter for letter.

use super::{Customer, Order, OrdersClient, Pact, Takings, encode_stock_check};
use handfast::prelude::*;

#[tokio::test]
async fn shows_an_order() {
    let orders = Pact::new("shop-web", "orders")
        .upon_receiving("a request for order 7")
        .given("order 7 exists")
        .with_request(get("/orders/7").header("Accept", "application/json"))
        .will_respond_with(ok().json(pattern!({
            "id": 7,
            "total": decimal(19.5),
            "customer": like(Customer::sample()), // any serde value
            "items": each_like(pattern!({ "sku": regex(r"[A-Z]{3}-\d+", "MUG-1") })),
        })))
        .start();

    let order = OrdersClient::new(orders.url()).order(7).await.unwrap();
    assert_eq!(order.total, 19.5);
} // Dropping the mock checks that each request came, and only then records the pact.

#[tokio::test]
async fn misses_an_order() -> reqwest::Result<()> {
    Pact::new("shop-web", "orders")
        .upon_receiving("a request for a missing order")
        .with_request(get("/orders/8"))
        .will_respond_with(not_found())
        .execute_test(|mock| async {
            assert!(OrdersClient::new(mock.url()).find(8).await?.is_none());
            Ok(())
        })
        .await
}

#[tokio::test]
async fn copes_without_a_coupon() {
    Pact::new("shop-web", "orders")
        .upon_receiving("a request for order 9")
        .with_request(get("/orders/9"))
        .will_respond_with(ok().json(pattern!({
            "total": decimal(19.5),
            "coupon": string("SPRING").or_null().or_absent(),
        })))
        .for_each_variant_async(async |mock| {
            let order = OrdersClient::new(mock.url()).order(9).await.unwrap();
            assert_eq!(order.coupon.is_some(), mock.variant() == Variant::Present);
        })
        .await;
}

fn booking() -> handfast::Request {
    let tomorrow = Generator::date("yyyy-MM-dd").at("tomorrow");
    post(from_provider_state("/orders/${id}/slot", "/orders/7/slot")).json(pattern!({
        "day": date("yyyy-MM-dd", "2026-03-02").generated(tomorrow),
    }))
}

fn order_as_xml() -> handfast::Response {
    let order = element("order")
        .attribute("id", integer(7))
        .each_like(element("item").text("MUG-1"));
    ok().xml(order)
}

fn import() -> handfast::Request {
    let parts = multipart()
        .field("title", string("March"))
        .file("orders", "march.csv", "text/csv", "id\n7\n")
        .file_like("scan", "march.pdf", "application/pdf", b"%PDF-1.4");
    post("/imports").multipart(parts)
}

fn payment() -> handfast::Request {
    let pay = graphql("mutation Pay($id: Int!) { pay(id: $id) { total } }");
    post("/graphql").json(pay.variables(pattern!({ "id": integer(7) })))
}

#[test]
fn handles_a_new_order() {
    let event = message()
        .metadata("topic", "orders")
        .json(pattern!({ "total": decimal(19.5) }));

    let mut takings = Takings::default();
    Pact::new("shop-web", "orders")
        .upon_receiving("an order placed event")
        .with_message(event)
        .consume(|order: Order| takings.on_order_placed(order));

    assert_eq!(takings.today, 19.5);
}

#[test]
fn checks_the_stock() {
    Pact::new("shop-web", "stock")
        .upon_receiving("a stock check")
        .with_request_message(message().json(pattern!({ "sku": string("MUG-1") })))
        .will_reply_with(message().json(integer(12)))
        .consume(|stock: Exchange| {
            let request = message().bytes("application/json", encode_stock_check("TEA-4"));
            let replies = stock.send(request);
            assert_eq!(replies[0].json::<u32>(), 12);
        });
}

#[test]
fn the_parts_make_interactions() {
    for request in [booking(), import(), payment()] {
        let heading = Pact::new("shop-web", "orders").upon_receiving("it");
        let pact = heading
            .with_request(request)
            .will_respond_with(order_as_xml());
        let mock = pact.start();
        assert_eq!(mock.missing(), ["it"]);
        assert!(mock.finish().is_err());
    }
}

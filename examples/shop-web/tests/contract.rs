//! What the shop needs from `orders` and `stock`. Passing tests write it to pacts/.

use handfast::prelude::*;
use shop_web::{Bestsellers, Item, OrdersClient};

#[test]
fn shows_an_order() {
    let orders = Pact::new("shop-web", "orders")
        .upon_receiving("a request for order 7")
        .given("order 7 exists")
        .with_request(get("/orders/7").header("Accept", "application/json"))
        .will_respond_with(ok().json(pattern!({
            "id": 7,
            "total": decimal(19.5),
            "items": each_like(pattern!({
                "sku": regex(r"[A-Z]{3}-\d+", "MUG-1"),
                "quantity": integer(2),
            })),
        })))
        .start();

    let order = OrdersClient::new(orders.url()).order(7).unwrap().unwrap();

    assert_eq!(order.total, 19.5);
    assert_eq!(order.items, [two_mugs()]);
}

#[test]
fn copes_with_an_order_that_does_not_exist() {
    let orders = Pact::new("shop-web", "orders")
        .upon_receiving("a request for a missing order")
        .given("there are no orders")
        .with_request(get("/orders/7").header("Accept", "application/json"))
        .will_respond_with(not_found())
        .start();

    let order = OrdersClient::new(orders.url()).order(7).unwrap();

    assert!(order.is_none());
}

#[test]
fn places_an_order() {
    let orders = Pact::new("shop-web", "orders")
        .upon_receiving("an order for two mugs")
        .with_request(post("/orders").json(pattern!([{ "sku": "MUG-1", "quantity": 2 }])))
        .will_respond_with(created().json(pattern!({ "id": integer(8) })))
        .start();

    let id = OrdersClient::new(orders.url())
        .place(&[two_mugs()])
        .unwrap();

    assert_eq!(id, 8);
}

#[test]
fn counts_the_things_in_an_order() {
    let query = graphql("query Size($id: Int!) { order(id: $id) { items { quantity } } }");
    let items = each_like(pattern!({ "quantity": integer(2) }));
    let orders = Pact::new("shop-web", "orders")
        .upon_receiving("a query for the size of order 7")
        .given("order 7 exists")
        .with_request(post("/graphql").json(query.variables(pattern!({ "id": 7 }))))
        .will_respond_with(ok().json(pattern!({ "data": { "order": { "items": items } } })))
        .start();

    let size = OrdersClient::new(orders.url()).size_of_order(7).unwrap();

    assert_eq!(size, 2);
}

#[test]
fn learns_what_sells_from_events() {
    let mut bestsellers = Bestsellers::default();

    Pact::new("shop-web", "orders")
        .upon_receiving("an order placed event")
        .with_message(message().metadata("topic", "orders").json(pattern!({
            "items": each_like(pattern!({ "sku": "MUG-1", "quantity": integer(2) })),
        })))
        .consume(|event| bestsellers.on_order_placed(event));

    assert_eq!(bestsellers.sold("MUG-1"), 2);
}

fn two_mugs() -> Item {
    Item {
        sku: "MUG-1".to_owned(),
        quantity: 2,
    }
}

#[test]
fn shows_how_many_are_left() {
    let stock = Pact::new("shop-web", "stock")
        .upon_receiving("a request for the stock of mugs")
        .with_request(get("/stock/MUG-1"))
        .will_respond_with(ok().json(pattern!({ "available": integer(12) })))
        .start();

    assert_eq!(shop_web::available(stock.url(), "MUG-1").unwrap(), 12);
}

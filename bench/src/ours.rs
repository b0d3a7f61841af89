//! One test, with Handfast.

use std::convert::Infallible;

use handfast::prelude::*;

use crate::client;

pub fn blocking(id: usize) {
    let mock = pact(id).start();
    client::get_order(mock.address().port(), id);
}

pub async fn in_async(id: usize) {
    let test = pact(id).execute_test(async |mock| {
        client::get_order_async(mock.address().port(), id).await;
        Ok::<_, Infallible>(())
    });
    let Ok(()) = test.await;
}

fn pact(id: usize) -> Pact {
    Pact::new("shop-web", "orders")
        .upon_receiving(format!("a request for order {id}"))
        .given("orders exist")
        .with_request(get(format!("/orders/{id}")).header("Accept", "application/json"))
        .will_respond_with(ok().json(pattern!({
            "id": id,
            "total": like(19.5),
            "items": each_like(pattern!({ "sku": regex(r"^[A-Z]{3}-\d+$", "MUG-1") })),
        })))
}

//! Replays the consumers' pacts against the real router and events, with no server in between.

use handfast_verifier::{Broker, Message, Verifier};
use orders::{Db, Order, Totals};

#[tokio::test]
async fn honours_its_pacts() {
    let db = Db::default();
    let verifier = Verifier::new("orders")
        .service(orders::router(db.clone(), Totals::Numbers))
        .state("order 7 exists", {
            let db = db.clone();
            async move |_params| db.insert_sample(7)
        })
        .state("there are no orders", async move |_params| db.clear())
        .message("an order placed event", async |_params| {
            let event = orders::order_placed(&Order::sample(7));
            Message::json(event.payload).with_metadata("topic", event.topic)
        });

    let verifier = match std::env::var("ORDERS_VERSION") {
        // In CI, the pacts come from the broker and the results go back to it.
        Ok(version) => verifier
            .pacts(Broker::from_env().main_branch().deployed_or_released())
            .provider_version(version)
            .provider_branch("main")
            .publish_results(),
        Err(_) => verifier.pacts("../../pacts/shop-web-orders.json"),
    };

    verifier.verify().await.assert_success();
}

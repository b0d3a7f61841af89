// Writes a V2, a V3 and a V4 pact with the example provider, through Pact JS, into a folder.
//
// The examples differ from what the provider sends, so a pact passes only if its matchers are
// understood. The two requests for order 7 are the same, so it passes only if its states are too.

import assert from "node:assert/strict";
import { MatchersV2, MatchersV3, PactV2, PactV3, PactV4 } from "@pact-foundation/pact";

const dir = process.argv[2];
assert.ok(dir, "Usage: node write-pacts.js FOLDER");

const JSON_TYPE = { "Content-Type": "application/json" };
const TWO_MUGS = [{ sku: "MUG-1", quantity: 2 }];
const SHOW = /** @type {const} */ ({ method: "GET", path: "/orders/7", query: { view: "full" } });
const SKU = "^[A-Z]{3}-\\d+$";

/**
 * @param {string} consumer
 * @returns {{ consumer: string, provider: string, dir: string, host: string, logLevel: "error" }}
 */
function options(consumer) {
  return { consumer, provider: "orders", dir, host: "127.0.0.1", logLevel: "error" };
}

/**
 * @param {{ url: string }} mock
 * @param {number} status
 * @returns {Promise<void>}
 */
async function showOrder(mock, status) {
  const response = await fetch(`${mock.url}/orders/7?view=full`);
  assert.equal(response.status, status, await response.text());
}

/**
 * @param {{ url: string }} mock
 * @returns {Promise<void>}
 */
async function placeOrder(mock) {
  const request = { method: "POST", headers: JSON_TYPE, body: JSON.stringify(TWO_MUGS) };
  const response = await fetch(`${mock.url}/orders`, request);
  assert.equal(response.status, 201, await response.text());
}

/** @returns {Promise<void>} */
async function writeV2() {
  const { eachLike, like, term } = MatchersV2;
  const pact = new PactV2({ ...options("js-v2"), spec: 2 });
  await pact.setup();
  const mock = () => ({ url: pact.mockService.baseUrl });

  await pact.addInteraction({
    state: "order 7 exists",
    uponReceiving: "a request for order 7",
    withRequest: SHOW,
    willRespondWith: {
      status: 200,
      headers: JSON_TYPE,
      body: {
        id: 7,
        total: like(1.25),
        items: eachLike({ sku: term({ matcher: SKU, generate: "MUG-1" }), quantity: 2 }),
      },
    },
  });
  await showOrder(mock(), 200);
  await pact.verify();

  await pact.addInteraction({
    state: "there are no orders",
    uponReceiving: "a request for a missing order",
    withRequest: SHOW,
    willRespondWith: { status: 404 },
  });
  await showOrder(mock(), 404);
  await pact.verify();

  await pact.addInteraction({
    state: undefined,
    uponReceiving: "an order for two mugs",
    withRequest: { method: "POST", path: "/orders", headers: JSON_TYPE, body: TWO_MUGS },
    willRespondWith: { status: 201, body: { id: like(99) } },
  });
  await placeOrder(mock());
  await pact.verify();
  await pact.finalize();
}

/** @returns {Record<string, unknown>} An order, in the matchers that V3 and V4 share. */
function order() {
  const { decimal, eachLike, includes, integer, regex } = MatchersV3;
  return {
    id: 7,
    total: decimal(1.25),
    currency: includes("EU"),
    items: eachLike({ sku: regex(SKU, "MUG-1"), quantity: integer(2) }),
  };
}

/** @returns {Promise<void>} */
async function writeV3() {
  const pact = new PactV3(options("js-v3"));

  await pact
    .given("there are no orders")
    .given("order 7 exists", { id: 7 })
    .uponReceiving("a request for order 7")
    .withRequest(SHOW)
    .willRespondWith({ status: 200, headers: JSON_TYPE, body: order() })
    .executeTest((mock) => showOrder(mock, 200));

  await pact
    .given("there are no orders")
    .uponReceiving("a request for a missing order")
    .withRequest(SHOW)
    .willRespondWith({ status: 404 })
    .executeTest((mock) => showOrder(mock, 404));

  await pact
    .uponReceiving("an order for two mugs")
    .withRequest({ method: "POST", path: "/orders", headers: JSON_TYPE, body: TWO_MUGS })
    .willRespondWith({ status: 201, body: { id: MatchersV3.integer(99) } })
    .executeTest(placeOrder);
}

/** @returns {Promise<void>} */
async function writeV4() {
  const pact = new PactV4(options("js-v4"));

  await pact
    .addInteraction()
    .given("order 7 exists", { id: 7 })
    .uponReceiving("a request for order 7")
    .withRequest("GET", "/orders/7", (request) => request.query(SHOW.query))
    .willRespondWith(200, (response) => response.jsonBody(order()))
    .executeTest((mock) => showOrder(mock, 200));

  await pact
    .addInteraction()
    .given("there are no orders")
    .uponReceiving("a request for a missing order")
    .withRequest("GET", "/orders/7", (request) => request.query(SHOW.query))
    .willRespondWith(404)
    .executeTest((mock) => showOrder(mock, 404));

  await pact
    .addInteraction()
    .uponReceiving("an order for two mugs")
    .withRequest("POST", "/orders", (request) => request.jsonBody(TWO_MUGS))
    .willRespondWith(201, (response) => response.jsonBody({ id: MatchersV3.integer(99) }))
    .executeTest(placeOrder);
}

await writeV2();
await writeV3();
await writeV4();

// Takes a browser through the broker's pages.

import assert from 'node:assert/strict';
import { createServer, request } from 'node:http';
import { test } from 'node:test';
import { listen, openPage, startBroker } from './browser.js';

/** @typedef {import('playwright-core').Page} Page */
/** @typedef {(text: string) => string} Dress Turns a plain text into the one that a test uses. */

/** @type {Dress} */
const plain = (text) => text;
/** @type {Dress} */
const hostile = (text) => `${text}"'><script>alert(1)</script><img/src=x/onerror=alert(2)>`;

/**
 * @param {string} method
 * @param {string} url
 * @param {unknown} [body]
 * @returns {Promise<any>}
 */
async function call(method, url, body) {
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(url, { method, headers, body: JSON.stringify(body) });
  const text = await response.text();
  assert.ok(response.ok, `${method} ${url}: ${response.status} ${text}`);
  return JSON.parse(text);
}

/**
 * The deployed provider fails the consumer's pact, and its next version passes. A second provider
 * has a contract.
 * @param {string} base
 * @param {Dress} dress
 */
async function fill(base, dress) {
  const [web, orders, stock] = [dress('shop-web'), dress('orders'), dress('stock')];
  const link = (/** @type {string[]} */ ...parts) => [base, ...parts.map(encodeURIComponent)].join('/');
  const environment = await call('POST', link('environments'), {
    name: 'live',
    displayName: dress('Live'),
    production: true,
  });
  for (const name of [web, orders, stock]) {
    await call('POST', link('pacticipants'), { name, displayName: name, mainBranch: dress('main') });
  }
  await call('PUT', link('pacticipants', orders, 'labels', dress('label')), {});

  /** @type {(consumer: string, provider: string) => Promise<unknown>} */
  const publish = (consumer, provider) => {
    const interaction = {
      description: dress('a request for order 7'),
      providerStates: [{ name: dress('order 7 exists'), params: { [dress('id')]: dress('7') } }],
      request: { method: 'GET', path: '/orders/7', headers: { 'X-Note': dress('note') } },
      response: {
        status: 200,
        headers: { 'Content-Type': 'application/json' },
        body: { total: 19.5, [dress('name')]: dress('mug') },
      },
    };
    const pact = {
      consumer: { name: consumer },
      provider: { name: provider },
      interactions: [interaction],
      metadata: { pactSpecification: { version: '3.0.0' } },
    };
    const content = Buffer.from(JSON.stringify(pact)).toString('base64');
    const names = { consumerName: consumer, providerName: provider };
    return call('POST', link('contracts', 'publish'), {
      pacticipantName: consumer,
      pacticipantVersionNumber: dress(consumer === web ? 's1' : 'o9'),
      branch: dress(consumer === web ? 'main' : 'feature'),
      tags: [dress('tag')],
      buildUrl: 'javascript:alert(3)',
      contracts: [{ ...names, specification: 'pact', contentType: 'application/json', content }],
    });
  };
  await publish(web, orders);

  const pact = await call('GET', link('pacts', 'provider', orders, 'consumer', web, 'latest'));
  const mismatch = { attribute: 'body', identifier: '$.total', description: dress('expected a decimal') };
  for (const [number, success] of /** @type {const} */ ([['o2', true], ['o1', false]])) {
    const version = dress(number);
    await call('PUT', link('pacticipants', orders, 'branches', dress('main'), 'versions', version), {});
    await call('POST', pact['_links']['pb:publish-verification-results'].href, {
      success,
      providerApplicationVersion: version,
      verifiedBy: { implementation: dress('verifier') },
      testResults: [
        { interactionId: pact.interactions[0]['_id'], success, mismatches: success ? [] : [mismatch] },
      ],
    });
  }
  const deployed = ['versions', dress('o1'), 'deployed-versions', 'environment', environment.uuid];
  await call('POST', link('pacticipants', orders, ...deployed), { applicationInstance: dress('blue') });

  await publish(orders, stock);
  const schema = { type: 'object', properties: { [dress('level')]: { type: 'integer' } } };
  const answer = { description: dress('An order'), content: { 'application/json': { schema } } };
  const paths = { '/orders/7': { get: { summary: dress('Read'), responses: { 200: answer } } } };
  const document = { openapi: '3.0.3', info: { title: stock, version: dress('1') }, paths };
  await call('POST', link('provider-contracts', 'provider', stock, 'publish'), {
    pacticipantVersionNumber: dress('k1'),
    branch: dress('main'),
    contract: {
      content: Buffer.from(JSON.stringify(document)).toString('base64'),
      contentType: 'application/json',
      specification: 'oas',
      selfVerificationResults: { success: true, verifier: dress('tester') },
    },
  });
}

/**
 * @param {Page} page
 * @param {string} base
 * @param {Dress} dress
 */
async function findTheFailingField(page, base, dress) {
  await page.goto(`${base}/`);
  const row = page.locator('table.integrations tbody tr', { hasText: dress('shop-web') });
  await row.getByRole('link', { name: 'Failed' }).click();
  const interaction = page.locator('details.interaction[open]');
  assert.ok((await interaction.innerText()).includes(dress('a request for order 7')));
  const mismatch = interaction.locator('ul.mismatches li');
  assert.equal(await mismatch.locator('code').innerText(), '$.total');
  assert.equal(await mismatch.locator('span').innerText(), dress('expected a decimal'));
}

/**
 * @param {Page} page
 * @param {Dress} dress
 */
async function askCanIDeploy(page, dress) {
  await page.getByRole('navigation', { name: 'Main' }).getByRole('link', { name: 'Can I deploy' }).click();
  const form = page.getByRole('region', { name: 'Question' });
  await form.getByLabel('Application').fill(dress('shop-web'));
  await form.getByLabel('Version').fill(dress('s1'));
  await form.getByLabel('Environment').selectOption('live');
  await form.getByRole('button', { name: 'Check' }).click();
  const verdict = page.getByRole('region', { name: 'Verdict' }).getByRole('heading');
  assert.match(await verdict.innerText(), /^No: shop-web.* cannot go to live$/);
  assert.match(await page.locator('ul.reasons').innerText(), /\$\.total/);
  const steps = await page.locator('ol.steps li a.name').allInnerTexts();
  assert.deepEqual(steps, [dress('orders'), dress('shop-web')]);
}

/**
 * Follows links from the home page, to a few pages of each kind, and returns their paths.
 * @param {Page} page
 * @param {string} base
 */
async function crawl(page, base) {
  const queue = [`${base}/`];
  /** @type {Map<string, number>} */
  const kinds = new Map();
  for (const url of queue) {
    const response = await page.goto(url);
    assert.equal(response?.status(), 200, url);
    const planted = 'script, img[src^=x], [onerror], a[href^="javascript:"]';
    assert.equal(await page.locator(planted).count(), 0, url);
    const links = await page.locator('a[href]').all();
    for (const href of await Promise.all(links.map((link) => link.getAttribute('href')))) {
      const next = new URL(href ?? '', url);
      next.hash = '';
      const isPage = next.href.startsWith(base) && !next.searchParams.has('view');
      const kind = next.pathname.replace(/[^/]*[%\d][^/]*/g, '*') + [...next.searchParams.keys()];
      const seen = kinds.get(kind) ?? 0;
      if (isPage && seen < 2 && !queue.includes(next.href)) {
        kinds.set(kind, seen + 1);
        queue.push(next.href);
      }
    }
  }
  return queue.map((url) => url.slice(base.length));
}

test('goes from the home page to a failing field, and through the form', async (t) => {
  const { url } = await startBroker(t);
  const { page, faults } = await openPage(t, [url]);
  await page.goto(url);
  assert.match(await page.locator('main').innerText(), /broker publish pacts/);
  await fill(url, plain);
  await findTheFailingField(page, url, plain);
  await askCanIDeploy(page, plain);
  assert.deepEqual(faults, []);
});

test('works under a sub-path', async (t) => {
  const proxy = createServer();
  const base = `${await listen(t, proxy)}/tools/contracts`;
  const { url } = await startBroker(t, { PACT_BROKER_BASE_URL: base });
  proxy.on('request', (incoming, outgoing) => {
    const path = incoming.url?.match(/^\/tools\/contracts(.*)$/)?.[1];
    if (path === undefined) {
      outgoing.writeHead(404).end();
      return;
    }
    const { method, headers } = incoming;
    const forwarded = request(url + path, { method, headers }, (answer) => {
      answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers));
    });
    incoming.pipe(forwarded);
  });
  await fill(base, plain);
  const { page, faults } = await openPage(t, [base]);
  await findTheFailingField(page, base, plain);
  await askCanIDeploy(page, plain);
  for (const href of await page.locator('a[href]').evaluateAll((all) => all.map(String))) {
    assert.ok(href.startsWith(base), href);
  }
  assert.deepEqual(faults, []);
});

test('shows markup in every name, description and body as text', async (t) => {
  const target = createServer((_, outgoing) => outgoing.end(hostile('answer')));
  const hook = await listen(t, target);
  const { url } = await startBroker(t, {
    PACT_BROKER_WEBHOOK_SCHEME_WHITELIST: 'http',
    PACT_BROKER_WEBHOOK_HOST_WHITELIST: '127.0.0.1',
  });
  await call('POST', `${url}/webhooks`, {
    description: hostile('build'),
    events: [{ name: 'contract_published' }],
    request: { method: 'POST', url: hook, headers: { 'X-Note': hostile('note') }, body: hostile('body') },
  });
  await fill(url, hostile);
  const { page, faults } = await openPage(t, [url]);
  await findTheFailingField(page, url, hostile);
  await askCanIDeploy(page, hostile);
  const paths = await crawl(page, url);
  const sections = 'pacticipants/ environments/ graph matrix pacts/ contracts/ webhooks/ triggered-webhooks/';
  for (const section of sections.split(' ')) {
    assert.ok(paths.some((path) => path.includes(section)), `no page under ${section} in ${paths.join('\n')}`);
  }
  assert.deepEqual(faults, []);
});

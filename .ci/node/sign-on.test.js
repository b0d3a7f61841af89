// Signs a browser in through a real OpenID provider.

import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { Provider } from 'oidc-provider';
import { listen, openPage, startBroker } from './browser.js';

/** @typedef {import('playwright-core').Page} Page */
/** @typedef {import('./browser.js').Test} Test */

/** @type {Record<string, string[]>} */
const groups = { ada: ['platform'], bob: ['staff'], eve: ['chess'] };
const client = { client_id: 'handfast', client_secret: 'a secret: with +/% in it' };

/**
 * Runs a provider whose form takes any name. It is known as `localhost`, so that to the browser it
 * is another site than the broker.
 * @param {Test} t
 * @param {string} base The broker's.
 */
async function startProvider(t, base) {
  const server = createServer();
  const issuer = (await listen(t, server)).replace('127.0.0.1', 'localhost');
  const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
  const provider = new Provider(issuer, {
    clients: [{ ...client, redirect_uris: [`${base}/sign-in/callback`] }],
    jwks: { keys: [key] },
    cookies: { keys: ['of this test'] },
    pkce: { required: () => true },
    claims: { email: ['email'], profile: ['groups'] },
    // Its own forms load a font from the web.
    features: { devInteractions: { enabled: false } },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, email: `${sub}@acme.test`, groups: groups[sub] }),
    }),
  });
  const answer = provider.callback();
  server.on('request', async (incoming, outgoing) => {
    if (incoming.url === '/favicon.ico') {
      outgoing.writeHead(204).end();
    } else if (!incoming.url?.startsWith('/interaction/')) {
      await answer(incoming, outgoing);
    } else if (incoming.method === 'GET') {
      outgoing.setHeader('content-type', 'text/html');
      outgoing.end('<form method="post"><label>Login<input name="login"></label><button>Continue</button></form>');
    } else {
      const accountId = new URLSearchParams(await text(incoming)).get('login') ?? '';
      const grant = new provider.Grant({ accountId, clientId: client.client_id });
      grant.addOIDCScope('openid profile email');
      const consent = { grantId: await grant.save() };
      await provider.interactionFinished(incoming, outgoing, { login: { accountId }, consent });
    }
  });
  return issuer;
}

/**
 * Runs a provider, and two brokers on one database that take requests in turn under `path`.
 * @param {Test} t
 * @param {string} path
 */
async function startCompany(t, path) {
  const proxy = createServer();
  const base = (await listen(t, proxy)) + path;
  const issuer = await startProvider(t, base);
  const settings = {
    PACT_BROKER_BASE_URL: base,
    HANDFAST_OIDC_ISSUER: issuer,
    HANDFAST_OIDC_CLIENT_ID: client.client_id,
    HANDFAST_OIDC_CLIENT_SECRET: client.client_secret,
    HANDFAST_OIDC_ROLES: 'platform=admin, staff=viewer',
  };
  const first = await startBroker(t, settings);
  const brokers = [first, await startBroker(t, settings, first.database)];
  proxy.on('request', (incoming, outgoing) => {
    brokers.reverse();
    const { method, headers, url = '' } = incoming;
    const forwarded = request(brokers[0].url + url.slice(path.length), { method, headers }, (answer) => {
      answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers));
    });
    incoming.pipe(forwarded.on('error', () => outgoing.destroy()));
  });
  return { base, issuer };
}

/**
 * @param {Page} page
 * @param {string} url
 * @param {string} login
 */
async function signIn(page, url, login) {
  await page.goto(url, { waitUntil: 'commit' });
  await page.getByLabel('Login').fill(login);
  await page.getByRole('button', { name: 'Continue' }).click();
}

/**
 * Chromium logs the status of each page that is refused.
 * @param {string[]} faults
 */
const unexpected = (faults) => faults.filter((it) => !/responded with a status of 40[13]/.test(it));

for (const path of ['', '/tools/contracts']) {
  test(`signs in to the page asked for, sends a form and signs out, at ${path || 'the root'}`, async (t) => {
    const { base, issuer } = await startCompany(t, path);
    const { page, faults } = await openPage(t, [base, issuer]);
    await signIn(page, `${base}/?search=shop%20web`, 'ada');
    await page.getByRole('banner').getByText('ada@acme.test').waitFor();
    assert.equal(page.url(), `${base}/?search=shop%20web`);
    const cookies = await page.context().cookies(`${base}/`);
    assert.deepEqual(
      cookies.map((it) => [it.name, it.path, it.httpOnly, it.sameSite]),
      [['handfast-session', path || '/', true, 'Lax']],
    );

    await page.getByRole('link', { name: 'Admin' }).click();
    await page.getByRole('link', { name: 'Teams' }).click();
    await page.getByLabel('Name', { exact: true }).fill('checkout');
    await page.getByRole('button', { name: 'Save' }).click();
    await page.getByRole('cell', { name: 'checkout', exact: true }).waitFor();

    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByRole('heading', { name: 'You have signed out' }).waitFor();
    const headers = { cookie: `handfast-session=${cookies[0].value}` };
    assert.equal((await fetch(`${base}/`, { headers })).status, 401);
    assert.deepEqual(unexpected(faults), []);
  });
}

test('a form sent after the session is over goes through the provider and back', async (t) => {
  const { base, issuer } = await startCompany(t, '');
  const { page, faults } = await openPage(t, [base, issuer]);
  await signIn(page, `${base}/can-i-deploy`, 'bob');
  await page.getByRole('banner').getByText('bob@acme.test').waitFor();
  assert.equal(await page.getByRole('link', { name: 'Admin' }).count(), 0);

  await page.context().clearCookies({ name: 'handfast-session' });
  const returned = page.waitForResponse((it) => it.url().startsWith(`${base}/can-i-deploy?`) && it.status() !== 401);
  await page.locator('main form').first().evaluate((/** @type {HTMLFormElement} */ form) => form.submit());
  await returned;
  await page.getByRole('banner').getByText('bob@acme.test').waitFor();
  assert.deepEqual(faults.filter((it) => /Content Security Policy/i.test(it)), []);
});

test('a form on a neighbouring site, which gets the cookie sent, changes nothing', async (t) => {
  const { base, issuer } = await startCompany(t, '');
  const neighbour = createServer((_, outgoing) => {
    outgoing.setHeader('content-type', 'text/html');
    outgoing.end(`<form method="post" action="${base}/teams"><button name="name" value="planted">Go</button></form>`);
  });
  const site = await listen(t, neighbour);
  const { page } = await openPage(t, [base, issuer, site]);
  await signIn(page, `${base}/`, 'ada');
  await page.getByRole('banner').getByText('ada@acme.test').waitFor();
  await page.goto(site);
  await page.getByRole('button', { name: 'Go' }).click();
  await page.getByText('This form was sent from another site').waitFor();
  assert.equal((await page.goto(`${base}/teams/planted`))?.status(), 404);
});

test('someone in no group with a role is told so', async (t) => {
  const { base, issuer } = await startCompany(t, '');
  const { page, faults } = await openPage(t, [base, issuer]);
  await signIn(page, `${base}/`, 'eve');
  await page.getByText('eve@acme.test is in no group that has a role here').waitFor();
  assert.equal((await page.request.get(`${base}/`)).status(), 401);
  assert.deepEqual(unexpected(faults), []);
});

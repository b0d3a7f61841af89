// Starts brokers and a headless Chromium for a test. BROKER and CHROMIUM name the two programs.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { createInterface } from 'node:readline';
import { chromium } from 'playwright-core';

/** @typedef {import('node:test').TestContext} Test */

/** @param {string} name */
export function required(name) {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set`);
  return value;
}

/**
 * Listens on a free loopback port until the test ends.
 * @param {Test} test
 * @param {import('node:http').Server} server
 * @returns {Promise<string>} Its URL.
 */
export async function listen(test, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  test.after(() => server.close().closeAllConnections());
  const address = server.address();
  if (address === null || typeof address === 'string') throw new Error('there is no port');
  return `http://127.0.0.1:${address.port}`;
}

/**
 * Runs a broker on an empty database until the test ends.
 * @param {Test} test
 * @param {Record<string, string>} [settings]
 * @param {string} [shared] The database of another broker, to use instead.
 * @returns {Promise<{url: string, database: string}>}
 */
export async function startBroker(test, settings = {}, shared) {
  const folder = await mkdtemp(`${tmpdir()}/handfast-`);
  const database = shared ?? `sqlite://${folder}/broker.db`;
  const broker = spawn(required('BROKER'), ['serve', '--port', '0', '--database-url', database], {
    env: settings,
  });
  const exit = once(broker, 'exit');
  test.after(async () => {
    broker.kill();
    await exit;
    await rm(folder, { recursive: true });
  });
  let log = '';
  const url = await new Promise((resolve, reject) => {
    for (const input of [broker.stdout, broker.stderr]) {
      createInterface({ input }).on('line', (line) => {
        log += `${line}\n`;
        const found = / listening on (http:\S+)$/.exec(line);
        if (found) resolve(found[1]);
      });
    }
    exit.then(() => reject(new Error(`the broker stopped:\n${log}`)), reject);
  });
  return { url, database };
}

/**
 * Opens a page. `faults` collects its errors and dialogs, and its requests outside `bases`, which
 * are not sent.
 * @param {Test} test
 * @param {string[]} bases
 */
export async function openPage(test, bases) {
  const browser = await chromium.launch({ executablePath: required('CHROMIUM') });
  test.after(() => browser.close());
  const page = await browser.newPage();
  /** @type {string[]} */
  const faults = [];
  page.on('console', (it) => faults.push(`${page.url()}: ${it.type()}: ${it.text()}`));
  page.on('pageerror', (error) => faults.push(`${page.url()}: ${error.message}`));
  page.on('dialog', (dialog) => {
    faults.push(`${page.url()}: a script ran`);
    return dialog.dismiss();
  });
  await page.route(
    (url) => !bases.some((base) => `${url.href}/`.startsWith(`${base}/`)),
    (route) => {
      faults.push(`${page.url()}: asked for ${route.request().url()}`);
      return route.abort();
    },
  );
  return { page, faults };
}

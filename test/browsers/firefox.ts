// Drives Firefox by WebDriver BiDi, which it speaks without a separate driver.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import WebSocket from 'ws';
import { findFirefox } from '@/scripts/required-programs.mjs';
import { launch } from '../support/servers/processes';

/** These keep Firefox off the network. The first is enough, and the others stop it from trying. */
const PREFERENCES = {
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'app.normandy.enabled': false,
  'app.update.disabledForTesting': true,
  'browser.newtabpage.enabled': false,
  'browser.region.network.url': '',
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
};

/** Returns a function that sends a command and resolves to its result. */
async function connect(url) {
  const socket = new WebSocket(url);
  await once(socket, 'open');
  const pending = new Map();
  socket.on('message', (data) => {
    const { id, type, result, message } = JSON.parse(data);
    if (type === 'success') pending.get(id).resolve(result);
    else if (type === 'error') pending.get(id).reject(new Error(message));
  });
  socket.on('error', () => socket.terminate());
  socket.on('close', () => pending.forEach(({ reject }) => reject(new Error('Firefox has exited.'))));
  return (method, params) =>
    new Promise((resolve, reject) => {
      const id = pending.size;
      pending.set(id, { resolve, reject });
      socket.send(JSON.stringify({ id, method, params }), (error) => error && reject(error));
    });
}

async function openSession(firefox, viewport) {
  const send = await connect(`${await firefox.printed(/WebDriver BiDi listening on (\S+)\n/)}/session`);
  await send('session.new', { capabilities: {} });
  const { context: tab } = await send('browsingContext.create', { type: 'tab' });
  await send('browsingContext.setViewport', { context: tab, viewport });
  let context = tab;
  return {
    goto: (url) => send('browsingContext.navigate', { context: (context = tab), url, wait: 'complete' }),
    reload: () => send('browsingContext.reload', { context: (context = tab), wait: 'complete' }),
    async enterFrame() {
      const { contexts } = await send('browsingContext.getTree', { root: tab });
      ({ context } = contexts[0].children[0]);
    },
    async evaluate(expression) {
      const parameters = { expression, target: { context }, awaitPromise: true };
      const { result, exceptionDetails } = await send('script.evaluate', parameters);
      if (exceptionDetails) throw new Error(exceptionDetails.text);
      return result.value;
    },
    perform: (source) => send('input.performActions', { context, actions: [source] }),
    screenshot: async () => (await send('browsingContext.captureScreenshot', { context: tab })).data,
  };
}

/** Starts Firefox with `home` as its profile. `page.ts` says what a session can do. */
export function startFirefox(home, viewport) {
  const lines = Object.entries(PREFERENCES).map(
    (pair) => `user_pref(${pair.map((part) => JSON.stringify(part))});\n`,
  );
  writeFileSync(join(home, 'user.js'), lines.join(''));
  const flags = ['--headless', '--no-remote', '--profile', home, '--remote-debugging-port', '0'];
  // A release build ignores `services.settings.server` without the second variable.
  const firefox = launch(findFirefox(), flags, { env: { HOME: home, MOZ_REMOTE_SETTINGS_DEVTOOLS: '1' } });
  return { session: openSession(firefox, viewport), stop: () => firefox.stop('SIGTERM') };
}

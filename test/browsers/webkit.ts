// Drives WebKitGTK's MiniBrowser by WebDriver. It has no headless mode, so it runs on a virtual display.
import getPort from 'get-port';
import { vi } from 'vitest';
import { findWebKitDriver, findXvfb } from '@/scripts/required-programs.mjs';
import { launch } from '../support/servers/processes';

async function request(method, url, body = undefined) {
  const response = await fetch(url, { method, body: body && JSON.stringify(body) });
  const { value } = await response.json();
  if (!response.ok) throw new Error(`${value.error}: ${value.message}`);
  return value;
}

async function openSession(driverUrl, { width, height }) {
  await vi.waitFor(() => request('GET', `${driverUrl}/status`), 30_000);
  const { sessionId } = await request('POST', `${driverUrl}/session`, { capabilities: {} });
  const url = `${driverUrl}/session/${sessionId}`;
  const post = (path, body = {}) => request('POST', `${url}/${path}`, body);
  const evaluate = (expression) => post('execute/sync', { script: `return ${expression}`, args: [] });
  const toolbarHeight = await evaluate('outerHeight - innerHeight');
  await post('window/rect', { width, height: height + toolbarHeight });
  // WebKit measures the mouse's position from the window's corner, even inside a frame.
  let corner = { x: 0, y: 0 };
  const inWindow = (action) =>
    action.type === 'pointerMove' ? { ...action, x: action.x + corner.x, y: action.y + corner.y } : action;
  const navigate = (path, body = {}) => post(path, body).then(() => (corner = { x: 0, y: 0 }));
  return {
    goto: (address) => navigate('url', { url: address }),
    reload: () => navigate('refresh'),
    async enterFrame() {
      const { x, y } = await evaluate('document.querySelector("iframe").getBoundingClientRect().toJSON()');
      corner = { x: Math.round(x), y: Math.round(y) };
      await post('frame', { id: 0 });
    },
    evaluate,
    perform: (source) => post('actions', { actions: [{ ...source, actions: source.actions.map(inWindow) }] }),
    screenshot: () => request('GET', `${url}/screenshot`),
  };
}

/** Starts WebKitGTK, which keeps its files in `home`. `page.ts` says what a session can do. */
export function startWebKit(home, viewport) {
  const programs = [
    launch(findXvfb(), ['-displayfd', '1', '-nolisten', 'tcp', '-screen', '0', '1600x1000x24']),
  ];
  async function start() {
    const [display, port] = await Promise.all([
      programs[0].printed(/^(\d+)\n/m),
      getPort({ host: '127.0.0.1' }),
    ]);
    const env = {
      HOME: home,
      DISPLAY: `:${display}`,
      GDK_BACKEND: 'x11',
      GIO_USE_PROXY_RESOLVER: 'dummy',
      NO_AT_BRIDGE: '1',
      // With C.UTF-8, WebKit gives pages the invalid language "C", on which the chart library throws.
      LC_ALL: 'C',
    };
    programs.unshift(launch(findWebKitDriver(), [`--port=${port}`], { env }));
    return openSession(`http://127.0.0.1:${port}`, viewport);
  }
  return {
    session: start(),
    async stop() {
      for (const program of programs) await program.stop('SIGTERM');
    },
  };
}

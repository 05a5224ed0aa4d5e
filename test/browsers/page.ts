// Drives a page in any browser whose driver gives a session with these methods:
//
//   goto(url), reload()     Wait for the page to load.
//   enterFrame()            Directs the next calls at the page's first frame.
//   evaluate(expression)    Resolves to the expression's value, which must be a string.
//   perform(source)         Performs the WebDriver actions of one input source, such as the mouse.
//   screenshot()            Resolves to a PNG in base64.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, vi } from 'vitest';

const VIEWPORT = { width: 1366, height: 768 };
const WAIT = { timeout: 30_000, interval: 100 };

/** Runs in the page. Returns the middle of an element, if a click there would reach it. */
function findClickPoint(selector, name) {
  const element = [...document.querySelectorAll(selector)].find(
    (one) => name === null || [one.ariaLabel, one.innerText?.trim()].includes(name),
  );
  if (!element || element.disabled) return null;
  element.scrollIntoView({ block: 'nearest' });
  const { left, top, width, height } = element.getBoundingClientRect();
  const [x, y] = [Math.round(left + width / 2), Math.round(top + height / 2)];
  return element.contains(document.elementFromPoint(x, y)) ? { x, y } : null;
}

/** Runs in the page. WebDriver cannot report a page's errors, so the page keeps a list. */
function recordFaults() {
  const faults = (window.faults ??= []);
  // A ResizeObserver that has to wait for the next frame is reported as an error too, though nothing has failed.
  addEventListener(
    'error',
    ({ message }) => message.startsWith('ResizeObserver loop') || faults.push(message),
  );
  addEventListener('unhandledrejection', ({ reason }) => faults.push(String(reason)));
  addEventListener('securitypolicyviolation', (event) =>
    faults.push(`${event.violatedDirective} ${event.blockedURI}`),
  );
}

export const node = (name) => `[data-kind][data-name=${JSON.stringify(name)}]`;

function createPage(session, browserName) {
  async function evaluate(action, ...args) {
    const call = `Promise.resolve((${action})(...${JSON.stringify(args)}))`;
    return JSON.parse(await session.evaluate(`${call}.then((value) => JSON.stringify(value ?? null))`));
  }

  /** Waits until an element can be clicked and has stopped moving. `name` is its label or its whole text. */
  function pointAt(selector, name = null) {
    let last;
    return vi.waitFor(async () => {
      const before = last;
      last = await evaluate(findClickPoint, selector, name);
      expect(last, `${selector} ${name ?? ''} can be clicked`).not.toBeNull();
      expect(last, `${selector} has stopped moving`).toEqual(before);
      return last;
    }, WAIT);
  }

  const pressAt = (from, ...moves) =>
    session.perform({
      type: 'pointer',
      id: 'mouse',
      parameters: { pointerType: 'mouse' },
      actions: [
        { type: 'pointerMove', ...from },
        { type: 'pointerDown', button: 0 },
        ...moves.map((to) => ({ type: 'pointerMove', ...to })),
        { type: 'pointerUp', button: 0 },
      ],
    });

  const textOf = (selector) =>
    evaluate(
      (query) => [...document.querySelectorAll(query)].map((one) => one.innerText).join('\n'),
      selector,
    );

  const expectNoFaults = async () => expect(await evaluate(() => window.faults?.splice(0) ?? [])).toEqual([]);

  async function navigate(action) {
    await expectNoFaults();
    await action();
    await evaluate(recordFaults);
  }

  return {
    expectNoFaults,
    evaluate,
    pointAt,
    enterFrame: () => navigate(session.enterFrame),
    reload: () => navigate(session.reload),
    /** Loads the page anew, even if only the fragment differs from the current address. */
    open: (url) => navigate(() => session.goto('about:blank').then(() => session.goto(url))),
    click: async (selector, name = null) => pressAt(await pointAt(selector, name)),
    drag: (from, to) => pressAt(from, { x: from.x + 10, y: from.y + 10 }, { x: to.x - 1, y: to.y }, to),
    shows: (selector, text) => vi.waitFor(async () => expect(await textOf(selector)).toMatch(text), WAIT),
    /** Waits until a function that runs in the page returns something truthy, and resolves to that. */
    until: (action, ...args) => vi.waitUntil(() => evaluate(action, ...args), WAIT),
    async saveScreenshot(name) {
      if (!process.env.SCREENSHOTS) return;
      const file = join(process.env.SCREENSHOTS, `${browserName}-${name.replace(/\W+/g, '-')}.png`);
      await evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))));
      writeFileSync(file, await session.screenshot(), 'base64');
    },
  };
}

/** Starts a browser with a new profile, which `close` deletes. */
export async function openBrowser(name, start) {
  const home = mkdtempSync(join(tmpdir(), 'warren-browser-'));
  const browser = start(home, VIEWPORT);
  async function close() {
    await browser.stop();
    rmSync(home, { recursive: true, maxRetries: 5 });
  }
  try {
    return { ...createPage(await browser.session, name), close };
  } catch (error) {
    await close();
    throw error;
  }
}

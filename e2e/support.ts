import { test as base, expect } from '@playwright/test';
import { loadDocument } from '../lib/document/io/load';
import { brokerFlags, serve } from '../test/support/servers/processes';

const submenusOfFile = ['Examples', 'Export'];

/** Drives the page as a user does. */
function createPageDriver(page, url, builtin = false) {
  const node = (name) => page.locator(`[data-kind][data-name=${JSON.stringify(name)}]`);
  const inspector = page.getByRole('complementary', { name: 'Inspector' });
  /** A panel that would disturb a double click opens a moment after the first click. */
  const panelsSettled = () => expect(page.getByRole('main')).toHaveAttribute('aria-busy', 'false');
  const centre = async (locator) => {
    await panelsSettled();
    await locator.hover({ trial: true });
    const { x, y, width, height } = await locator.boundingBox();
    return [x + width / 2, y + height / 2];
  };
  const drag = async (from, to) => {
    await page.mouse.move(...from);
    await page.mouse.down();
    await page.mouse.move(...to, { steps: 6 });
    await page.mouse.up();
  };
  const press = (name, button) => node(name).getByRole('button', { name: button, exact: true }).click();
  const field = (label) => inspector.getByLabel(label, { exact: true });
  const fill = async (label, text) => {
    await field(label).fill(text);
    await field(label).blur();
  };
  let vhost;
  page.on('response', async (response) => {
    if (response.status() === 201 && response.url().endsWith('/api/runs'))
      vhost = (await response.json()).placement.vhosts[0]?.onBroker;
  });
  return {
    node,
    inspector,
    field,
    fill,
    press,
    drag,
    centre,
    events: page.getByRole('tabpanel', { name: 'Events' }).getByRole('listitem'),
    toast: page.getByRole('region', { name: /Notifications/ }).getByRole('listitem'),
    /** The run's vhost on the broker. */
    vhost: () => vhost,
    async open(example = undefined) {
      await page.goto(example ? `${url}/?example=${example}` : url);
      await expect(page.locator('.react-flow')).toBeVisible();
      if (builtin) await this.switchTo('Built-in broker');
    },

    async switchTo(broker) {
      await page.getByTestId('broker').click();
      await page.getByRole('radio', { name: new RegExp(`^${broker}`) }).check();
      await page.keyboard.press('Escape');
      await expect(page.getByTestId('broker')).toContainText(broker);
    },
    tab: (name) => page.getByRole('tab', { name }).click(),
    button: (name) => page.getByRole('button', { name, exact: true }),

    async openFile(content) {
      await this.open();
      const buffer = Buffer.from(
        typeof content === 'string' ? content : JSON.stringify({ warren: 1, ...content }),
      );
      await page
        .locator('input[type=file]')
        .setInputFiles({ name: 'test.json', mimeType: 'application/json', buffer });
      if (typeof content === 'string') return;
      await expect(node('exchange.topic')).toHaveCount(0);
      await expect(page.locator('[aria-busy=true]')).toHaveCount(0);
    },
    async openEmpty() {
      await this.open();
      await this.menu('File', 'New drawing');
    },
    /** Chooses an item of a menu, or of one of the File menu's submenus. */
    async menu(name, item) {
      const isSubmenu = submenusOfFile.includes(name);
      await this.button(isSubmenu ? 'File' : name).click();
      if (isSubmenu) await page.getByRole('menuitem', { name, exact: true }).click();
      await page.getByRole('menu', { name }).getByText(item).click();
    },
    /** The drawing's title in the header. */
    title: page.getByTestId('drawing-title').locator('span').first(),
    /** Opens the inspector on the drawing's title and policies. */
    async showSettings() {
      if (!(await field('Title').isVisible())) await this.title.click();
      await expect(field('Title')).toBeVisible();
    },
    async retitle(title) {
      await this.showSettings();
      await fill('Title', title);
    },
    async present() {
      await this.menu('View', 'Present to others');
      const agree = this.button('Move the run and present');
      await expect(page.getByRole('dialog', { name: /^(Present|You are presenting)$/ })).toBeVisible();
      if (await agree.isVisible()) await agree.click();
    },
    /** Starts the run on the server, even on the built-in broker, by sending its first message during a presentation. */
    async sendOnServer(producer) {
      await this.present();
      await this.button('Back to the canvas').click();
      await this.send(producer);
      await this.shows(producer, '1 sent');
      await page.getByTestId('audience').click();
      await this.button('Stop presenting').click();
      await expect(page.getByTestId('audience')).toHaveCount(0);
    },

    async downloaded(action) {
      const [download] = await Promise.all([page.waitForEvent('download', { timeout: 60_000 }), action()]);
      return Buffer.concat(await (await download.createReadStream()).toArray());
    },

    /** The drawing as it is saved to a file, with its defaults filled in. */
    async saved() {
      return loadDocument(
        JSON.parse(String(await this.downloaded(() => this.menu('File', 'Save as a file')))),
      );
    },

    /** Opens a picker with a keyboard shortcut, types into it, and takes the first choice. */
    async pick(keys, text) {
      await page.keyboard.press(keys);
      await expect(page.getByRole('dialog').getByRole('combobox')).toBeFocused();
      await page.keyboard.type(text);
      await page.keyboard.press('Enter');
    },

    /** The names of the nodes on the canvas. */
    names: () =>
      page.locator('[data-kind][data-name]').evaluateAll((all) => all.map((element) => element.dataset.name)),

    async add(kind, name, x, y) {
      await drag(await centre(page.getByRole('button', { name: kind, exact: true })), [x, y]);
      await fill('Name', name);
      await expect(node(name)).toBeVisible();
    },
    async connect(from, to, outlet = 'main') {
      await drag(await centre(node(from).locator(`[data-handleid=${outlet}]`)), await centre(node(to)));
    },
    async select(name) {
      await node(name).getByTitle(name, { exact: true }).first().click();
      await panelsSettled();
    },
    label: (source, destination) =>
      page.getByRole('textbox', { name: `Binding from ${source} to ${destination}` }),
    async send(producer, key = undefined) {
      if (key !== undefined) await node(producer).getByLabel('Routing key').fill(key);
      await press(producer, 'Send');
    },
    shows: (name, text) =>
      expect(node(name)).toContainText(typeof text === 'string' ? new RegExp(`(?<![\\d,])${text}`) : text, {
        useInnerText: true,
      }),
  };
}

export const test = base.extend({
  server: [
    async ({}, use) => {
      const server = await serve([...brokerFlags(), '--grace', '5']);
      await use(server);
      await server.stop();
    },
    { scope: 'worker' },
  ],
  builtin: [false, { option: true }],
  app: async ({ page, server, builtin }, use) => {
    const problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on(
      'request',
      (request) => /^https?:\/\/(?!127\.0\.0\.1)/.test(request.url()) && problems.push(request.url()),
    );
    await use(createPageDriver(page, server.url, builtin));
    expect(problems).toEqual([]);
  },
});

/** A `server` fixture that has only the built-in broker. */
export const builtinServer = [
  async ({}, use) => {
    const server = await serve(['--broker', 'builtin']);
    await use(server);
    await server.stop();
  },
  { scope: 'worker' },
];

export { createPageDriver, expect };

import { expect } from './support';

/** Drives a lesson's panel as a learner does. */
export function createLessonDriver(page, app, url, touch = false) {
  const panel = page.getByRole('region', { name: 'Lesson', exact: true });
  const button = (name) => panel.getByRole('button', { name, exact: true });
  const use = (locator) => (touch ? locator.tap() : locator.click());
  const heading = (name) => panel.getByRole('heading', { name, exact: true });
  return {
    panel,
    button,
    heading,
    press: (name) => use(button(name)),
    /** Opens a lesson. With a speed, it also switches to the built-in broker. */
    async open(name, speed = undefined) {
      await page.goto(`${url}/lessons/${name}`);
      await expect(panel).toBeVisible();
      if (speed === undefined) return;
      await app.switchTo('Built-in broker');
      await page.getByLabel('Speed').selectOption(String(speed));
    },
    /** Reads each stage up to the prediction, and plays those that can be played. */
    async readStages() {
      for (const stage of await panel.getByRole('button', { name: /^Stage \d/ }).all()) {
        await expect(stage).toHaveAttribute('aria-current', 'step');
        const play = panel.getByTestId('play');
        if (await play.isVisible()) {
          await use(play);
          await expect(heading('What happened')).toBeVisible();
        }
        await use(button('Next'));
      }
    },
    async predict(option, verdict = 'You predicted it') {
      await use(panel.getByRole('radio', { name: option }));
      await use(button('Run it and see'));
      await expect(heading(verdict)).toBeVisible();
    },
    async fails(words) {
      await use(button('Check'));
      await expect(heading('Not yet')).toBeVisible();
      await expect(heading('Not yet').locator('..')).toContainText(words);
    },
    async passes() {
      await use(button('Check'));
      await expect(heading('Challenge passed')).toBeVisible();
    },
    /** Adds a queue to the left of a consumer, and connects the two. */
    async addQueue(name, consumer, columnOf) {
      const [[x], [, y]] = [await app.centre(app.node(columnOf)), await app.centre(app.node(consumer))];
      await app.add('Queue', name, x, y);
      await app.connect(name, consumer);
    },
  };
}

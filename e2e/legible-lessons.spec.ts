import { entries } from '../lib/lessons/catalogue';
import { measureCanvas } from './canvas-measures';
import { createLessonDriver } from './lesson-panel';
import { expect, test } from './support';

test.use({ viewport: { width: 1366, height: 768 } });

/** Playing takes seconds for each page, so only the lessons with the least room are played, unless this is set. */
const playsAll = process.env.PLAY_ALL_LESSONS === '1';
const tightest = ['retry-with-back-off', 'confirms-and-returns'];

for (const { name } of entries) {
  test(`${name} is legible on every page, with and without the bottom panel`, async ({
    app,
    page,
    server,
  }) => {
    const lesson = createLessonDriver(page, app, server.url);
    const expectLegible = (moment) =>
      expect(async () => {
        const { smallestName, ...faults } = await measureCanvas(page);
        expect(faults, moment).toEqual({ outOfView: [], overlapping: [] });
        expect(smallestName, moment).toBeGreaterThanOrEqual(11);
      }).toPass({ intervals: [50], timeout: 10_000 });

    async function check(title) {
      await expectLegible(title);
      if (playsAll || tightest.includes(name)) {
        const guess = lesson.panel.getByRole('radio').first();
        if (await guess.isVisible()) await guess.check();
        const play = lesson.panel.getByTestId('play').or(lesson.button('Watch')).first();
        await ((await play.isVisible()) ? play : app.button('Run')).click();
        await expect(page.getByRole('tabpanel')).toBeVisible();
        do await expectLegible(`${title}, running`);
        while (await lesson.button('Stop').isVisible());
      } else {
        await app.tab('Events');
        await expect(page.getByRole('tabpanel')).toBeVisible();
      }
      await expectLegible(`${title}, with the panel`);
    }

    await lesson.open(name);
    if (playsAll || tightest.includes(name)) {
      await app.switchTo('Built-in broker');
      await page.getByLabel('Speed').selectOption('100');
    }
    const pages = await page
      .getByRole('navigation', { name: 'Parts of the lesson' })
      .getByRole('button')
      .all();
    for (const [index, button] of pages.entries()) {
      await button.click();
      await expect(button).toHaveAttribute('aria-current', 'step');
      await check(`page ${index + 1}`);
    }
    await lesson.press('Solution');
    await check('the solution');
  });
}

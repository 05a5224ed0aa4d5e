import { createLessonDriver } from '../lesson-panel';
import { expect, test } from './embed-support';

for (const width of [360, 900]) {
  test(`an embedded lesson is taken to its end at ${width} px, and never scrolls its page`, async ({
    page,
    blog,
    server,
  }) => {
    await page.goto(`${server.url}/lessons/simple/`);
    await page.getByRole('button', { name: 'Share' }).click();
    const embed = await blog.open(await page.getByLabel('Embed code').inputValue(), { width });
    const { frame } = embed;
    const lesson = createLessonDriver(frame, embed, server.url);
    await frame.getByLabel('Speed').selectOption('10');
    if (width === 360) {
      // The outcome appears while the lesson's text is below the window.
      await lesson.press('Next');
      await page.setViewportSize({ width: 1440, height: 300 });
      await frame.getByTestId('play').dispatchEvent('click');
      await expect(lesson.heading('What happened')).toBeVisible();
      expect(await blog.scrolled()).toBe(0);
      await page.setViewportSize({ width: 1440, height: 860 });
      await lesson.press('Predict');
    } else await lesson.readStages();
    await lesson.predict('All of them, oldest first');
    await lesson.press('Next');
    await lesson.fails('packer');

    const showTab = (name) => width === 360 && frame.getByRole('tab', { name }).click();
    await embed.button('Queue').click();
    await showTab('Details');
    await embed.fill('Name', 'orders');
    await embed.button('Connect to…').click();
    await frame.getByRole('option', { name: /packer/ }).click();
    await showTab('Lesson');
    await lesson.passes();
    expect((await embed.seen()).storage).toEqual([]);
    expect(await blog.scrolled()).toBe(0);

    await frame.getByRole('link', { name: /^Next lesson/ }).click();
    await expect(frame.getByRole('heading', { level: 1 })).toHaveText('Work queues');
    expect(frame.url()).toBe(`${server.url}/embed/lessons/work-queues/`);
  });
}

test('a teacher’s own lesson is embedded from its file', async ({ page, blog, server, request }) => {
  const text = await (await request.get(`${server.url}/lessons/simple/lesson.yaml`)).text();
  const buffer = Buffer.from(text.replace(/^title: .*/m, () => `title: 'Mine "</iframe>'`));
  await page.goto(`${server.url}/lessons/`);
  await page.locator('input[type=file]').setInputFiles({ name: 'mine.yaml', mimeType: 'text/yaml', buffer });
  const { frame } = await blog.open(await page.getByLabel('Embed code').inputValue());
  await expect(page.locator('iframe')).toHaveAttribute('title', 'Mine "</iframe>');
  await expect(frame.getByRole('heading', { level: 1 })).toHaveText('Mine "</iframe>');
  await expect(frame.getByRole('region', { name: 'Lesson', exact: true })).toBeVisible();
  await expect(frame.getByRole('link', { name: 'Open in Warren' })).toHaveAttribute(
    'href',
    /\d\/lessons\/shared\/#lesson=/,
  );
});

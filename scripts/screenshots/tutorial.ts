import { expect as expectQuickly } from '@playwright/test';

const expect = expectQuickly.configure({ timeout: 30_000 });

/**
 * Follows docs/tutorial.md step by step, and calls `screenshot(name, clip?)` for each of its images. Returns the file that
 * the reader saves at the end.
 */
export async function followTutorial(app, page, screenshot) {
  const shows = (name, text) => expect(app.node(name)).toContainText(text, { useInnerText: true });
  const hasProblems = (count) =>
    expect(page.getByRole('tab', { name: 'Problems' })).toContainText(`${count}`);
  const sendBoth = async () => {
    await app.send('checkout', 'order.paid');
    await shows('warehouse', '1 received');
    await app.send('checkout', 'order.created');
    await shows('unpaid', '1 ready');
  };

  // 1. Draw
  await app.openEmpty();
  await app.button('No thanks').click();
  await app.retitle('Orders');
  await app.add('Producer', 'checkout', 195, 230);
  await app.add('Exchange', 'orders', 410, 230);
  await app.field('Type').selectOption('topic');
  await app.add('Queue', 'shipping', 705, 140);
  await app.add('Queue', 'unpaid', 705, 320);
  await app.add('Consumer', 'warehouse', 930, 140);
  await app.connect('checkout', 'orders');
  await app.connect('orders', 'shipping');
  await app.label('orders', 'shipping').fill('*.paid');
  await app.connect('orders', 'unpaid');
  await app.label('orders', 'unpaid').fill('order.created');
  await app.connect('shipping', 'warehouse');
  await app.node('checkout').getByLabel('Routing key').fill('order.paid');
  await app.select('orders');
  await screenshot('draw');

  // 2. Send
  await sendBoth();
  await screenshot('send');

  // 3. Add a TTL and a dead-letter queue
  await app.button('Reset').click();
  await app.select('unpaid');
  await app.fill('Message TTL (ms)', '5000');
  await hasProblems(1);
  await app.add('Exchange', 'expired', 685, 540);
  await app.field('Type').selectOption('fanout');
  await app.add('Queue', 'to-cancel', 930, 540);
  await app.connect('unpaid', 'expired', 'side');
  await app.connect('expired', 'to-cancel');
  await hasProblems(0);
  await sendBoth();
  await app.select('unpaid');
  await shows('to-cancel', '1 ready');
  await screenshot('ttl');

  // 4. Ask why
  await app.node('to-cancel').getByRole('button', { name: /^#2/ }).click();
  await expect(app.inspector).toContainText('Word 2 is created, not paid.');
  await screenshot('why');

  // 5. Save it as a test
  await app.button('Deselect').click();
  await app.tab('Script');
  await app.button('Save the run as the script').click();
  await app.button('Make the panel taller').click();
  await app.button('Play the script').click();
  await expect(page.getByText(/^(\d+) of \1 steps passed/)).toBeVisible();
  await shows('to-cancel', '1 ready');
  await screenshot('script', {
    ...(await page.getByRole('tabpanel').locator('..').boundingBox()),
    height: 240,
  });
  return app.downloaded(() => app.menu('File', 'Save as a file'));
}

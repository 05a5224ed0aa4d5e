import { builtinServer, test as base, expect } from '../support';

const test = base.extend({ server: builtinServer });

test('the upgrade report plays the script both ways, and switches the drawing with the chosen fixes', async ({
  app,
  page,
}) => {
  const nack = { do: 'nack', consumer: 'worker', requeue: true };
  await app.openFile({
    rabbitmq: '4.2',
    queues: [
      {
        name: 'jobs',
        arguments: {
          'x-queue-type': 'quorum',
          'x-delivery-limit': 1,
          'x-dead-letter-exchange': '',
          'x-dead-letter-routing-key': 'dead',
        },
      },
      { name: 'dead', durable: false },
    ],
    consumers: [{ name: 'worker', queue: 'jobs', mode: 'by-hand' }],
    script: [{ do: 'publish', routing_key: 'jobs' }, nack, nack, { do: 'depth', queue: 'dead', expect: 1 }],
  });
  await app.tab(/^Problems/);
  await app.button('What changes if I upgrade?').click();
  const dialog = page.getByRole('dialog', { name: 'What changes if I upgrade?' });
  const section = (name) => dialog.getByRole('region', { name });
  await expect(section('Would be refused')).toContainText(
    'Queue "dead": It is neither durable nor exclusive',
  );
  await expect(section('The script').getByRole('row').last()).toHaveText(
    /Count dead10Its expectation would fail/,
  );

  await dialog.getByRole('button', { name: 'Make it durable' }).click();
  await dialog.getByRole('button', { name: 'Requeue with basic.reject' }).click();
  await expect(section('Would be refused')).toHaveCount(0);
  await expect(section('The script')).toContainText('the same results both ways');

  await app.button('Switch the drawing to 4.3').click();
  await expect(page.getByTestId('broker')).toContainText('4.3');
  await expect(page.getByText('The checks find nothing wrong')).toBeVisible();
  await app.menu('File', 'What changes if I upgrade?');
  await expect(dialog).toContainText('is for RabbitMQ 4.3 already');
  await page.keyboard.press('Escape');

  await app.button('Undo').click();
  await expect(page.getByTestId('broker')).toContainText('4.2');
  await expect(page.getByRole('tabpanel', { name: /^Problems/ })).toContainText('neither durable');
});

import { expect } from 'vitest';
import { bind, deadLettersTo } from '../../../lib/lessons/course/builders';
import { applyChange } from '../../../lib/lessons/format/document-change';
import { fillText } from '../../../lib/lessons/runner/fill-text';
import { judge } from '../../../lib/lessons/runner/judge';
import { playStage, runPrediction } from '../../../lib/lessons/runner/play';

const quorum = { 'x-queue-type': 'quorum' };

/**
 * For each lesson: `answer` is the prediction's true option, and `start` is the judge's failure for the
 * unchanged challenge. `wrong` is a plausible mistake, as a change to the start, and `says` is the judge's
 * failure for it.
 */
export const answerKeys = {
  simple: {
    answer: 'All of them, oldest first',
    start: /^`Order A` was never received by `packer`. It found no queue named `orders`/,
    wrong: {
      producers: [{ name: 'shop', routing_key: 'simple.hello' }],
      consumers: [{ name: 'packer', queue: 'simple.hello' }],
    },
    says: /^`Order [AB]` was never received by `packer`. It went to `consumer`/,
  },
  'work-queues': {
    answer: '`worker-1`, after the slow job',
    start: /^`Short B.` was handled by `worker-1` .* too late/,
    wrong: { consumers: ['worker-1', 'worker-2'].map((name) => ({ name, prefetch: 2 })) },
    says: /^`Short B.` was handled by `worker-1` .* too late/,
  },
  'publish-subscribe': {
    answer: 'Only `Late`',
    start: /^`Morning news` was never received by `archive`/,
    wrong: {
      queues: [{ name: 'inbox-3', auto_delete: true }],
      bindings: bind('exchange.fanout', 'inbox-3'),
      consumers: [{ name: 'archive', queue: 'inbox-3' }],
    },
    says: /^`Night news` was never received by `archive`/,
  },
  routing: {
    answer: 'To both',
    start: /^`error` was never received by `pager`. It matched no binding of `logs` with its key `error`/,
    wrong: { bindings: [...bind('logs', 'urgent', 'error'), ...bind('logs', 'to-file', 'warning')] },
    says: /^`error` was never received by `log-file`. It went to `pager`/,
  },
  topics: {
    answer: '`queue-1` gets a single copy, and `queue-2` none',
    start: /^`eu.order.paid` was never received by `eu-team`/,
    wrong: { bindings: [...bind('events', 'europe', 'eu.#'), ...bind('events', 'payments', '*.*.paid')] },
    says: /^`us.order.gift.paid` was never received by `accounts`/,
  },
  acknowledgements: {
    answer: 'All of them',
    start: /^`Job [ABC]` was never handled by `worker`. It was lost/,
    wrong: { consumers: [{ name: 'worker', prefetch: 1 }] },
    says: /^`Job [ABC]` was never handled by `worker`. It was lost/,
  },
  'dead-letters': {
    answer: 'Nowhere: it is gone',
    start:
      /^`bad change` was never received by `support`. It left `orders` as a dead letter, matched no binding/,
    wrong: { bindings: bind('failed', 'to-inspect', 'order.change', 'order.cancel', 'order.return') },
    says: /^`bad split` was never received by `support`/,
  },
  'unpaid-orders': {
    answer: 'Yes, when its time is up',
    start:
      /^`Order A` was never received by `cancel-order`. It expired in `unpaid`, which has no dead-letter/,
    wrong: { queues: [{ name: 'unpaid', arguments: { 'x-dead-letter-exchange': 'expired' } }] },
    says: /^`Order A` was never .* matched no binding of `expired` with its key `order.created`/,
  },
  'retry-with-back-off': {
    answer: '4 times',
    start: /^`broken job` did not reach `parked`. It .*is waiting in `wait.5s`/,
    wrong: {
      queues: ['wait.5s', 'wait.25s'].map((name) => ({
        name,
        arguments: { 'x-message-ttl': 25, ...deadLettersTo('jobs') },
      })),
    },
    says: /^`broken job` was received by `worker` .* after the time before. That is too soon/,
  },
  'ttl-trap': {
    answer: 'After about 10 s, behind `Later`',
    start: /^`Soon` was received by `notifier` .* too late/,
    wrong: { queues: [{ name: 'delay', arguments: { 'x-message-ttl': 2000, ...deadLettersTo('due') } }] },
    says: /^`Later` was received by `notifier` .* too soon/,
  },
  'poison-messages': {
    answer: '4 times',
    start: /^`poison` was received by `worker` \d+ times, but should have been at most 5 times/,
    wrong: { queues: [{ name: 'jobs', arguments: { ...quorum, 'x-delivery-limit': 2 } }] },
    says: /^`poison` did not reach `quarantine`. It went over the delivery limit of `jobs`, which has no/,
  },
  'exactly-once-effect': {
    answer: 'The card is charged again',
    start: /^`unlucky payment` was handled by `charge-card` twice, not once/,
    wrong: {
      producers: [{ name: 'checkout', properties: { message_id: 'payment' } }],
      consumers: [{ name: 'charge-card', idempotent: { claim_ms: 5000 } }],
    },
    says: /^`unlucky payment` was never handled by `charge-card`. It was taken for a duplicate/,
  },
  'confirms-and-returns': {
    answer: 'A confirm',
    start: /^`Misspelt order` was never returned to `checkout`/,
    wrong: { producers: [{ name: 'checkout', mandatory: true }] },
    says: /^`Order C` was never nacked to `checkout`/,
  },
  transactions: {
    answer: 'Only `Credit`',
    start: /^`Debit` was received by `ledger`, and should not have been/,
    wrong: { producers: [{ name: 'bank', safety: 'confirm-batch', batch_size: 2 }] },
    says: /^`Debit` was received by `ledger`, and should not have been/,
  },
  'alternate-exchanges': {
    answer: 'Only `tracking`',
    start: /^`moon.base` was never received by `clerk`/,
    wrong: { bindings: bind('parcels', 'lost-and-found', '#') },
    says: /^`eu.paris` was received by `clerk`, and should not have been/,
  },
  durability: {
    answer: 'Only `Persistent`',
    start: /^`Order A` was never received by `packer`. It was in `orders`, which did not survive the restart/,
    wrong: { queues: [{ name: 'orders', durable: true, exclusive: false }] },
    says: /^`Order A` was never received by `packer`. It was not persistent/,
  },
  'why-a-queue': {
    answer: 'They are taken, and `inventory` catches up',
    start: /^`Order A` was never received by `mailer`. It is waiting in `to-reserve`/,
    wrong: {
      exchanges: [{ name: 'orders', type: 'fanout' }],
      bindings: [...bind('orders', 'to-reserve'), ...bind('orders', 'receipts')],
      producers: [{ name: 'shop', exchange: 'orders' }],
    },
    says: /^`Order A` was received by `mailer` twice, not once/,
  },
  'flash-sale': {
    answer: '`Cat` and `Dan`, who came last',
    start: /^`Order \d+` was handled by `back-end` .* too late/,
    wrong: { queues: [{ name: 'orders', arguments: { 'x-max-length': 12 } }] },
    says: /^`Order \d+` was never handled by `back-end` or nacked to `shop`. It was pushed out of `orders`/,
  },
  headers: {
    answer: 'All of them',
    start: /^`pdf invoice` was never received by `printer`/,
    wrong: {
      unbind: [
        {
          source: 'files',
          destination: 'to-print',
          arguments: { 'x-match': 'all', format: 'pdf', type: 'report' },
        },
      ],
      bindings: [
        {
          source: 'files',
          destination: 'to-print',
          arguments: { 'x-match': 'any', format: 'pdf', type: 'invoice' },
        },
      ],
    },
    says: /^`pdf report` was received by `printer`, and should not have been/,
  },
  priorities: {
    answer: 'Last',
    start: /^`Urgent` was handled by `worker` .* too late/,
    wrong: { queues: [{ name: 'jobs', arguments: { 'x-max-priority': 5 } }] },
    says: /^`Urgent` was handled by `worker` .* too late/,
  },
  'request-and-reply': {
    answer: '`server` does the work, but nobody is waiting for it',
    start: /^`Question [AB]` got no answer. .*`other-client`/,
    wrong: {
      producers: ['client', 'other-client'].map((name) => ({
        name,
        request: { reply_queue: 'replies', timeout_ms: 8000 },
      })),
    },
    says: /^`Question [AB]` got no answer. .*`other-client`/,
  },
  'several-brokers': {
    answer: 'The `packer` in `/`',
    start: /^`Boston` was never received by `packer` in the vhost `us`. It went to `packer` \(vhost `\/`\)/,
    wrong: { producers: [{ name: 'shop', targets: [{ key: 'us', vhost: 'us' }, { key: 'eu' }] }] },
    says: /^`Lyon` was never received by `packer` in the vhost `\/`. It is waiting in `orders` \(vhost `eu`\)/,
  },
  'amqp-1-0': {
    answer: 'They share the jobs, each up to its own limit',
    start: /^`Job [A-H]` was handled by `receiver` .* too late/,
    wrong: { consumers: [{ name: 'receiver', prefetch: 1 }] },
    says: /^`Job [A-H]` was handled by `receiver` .* too late/,
  },
};

export async function withLessonRun(open, document, play) {
  const lessonRun = await open(document);
  return play(lessonRun).finally(() => lessonRun.close());
}

/** Matches a text with a placeholder that got no value. */
const UNFILLED = /\{\{|not measured/;

export async function expectStage(stage, open) {
  const { text, mismatches } = await withLessonRun(open, stage.document, (lessonRun) =>
    playStage(stage, lessonRun),
  );
  expect(mismatches).toEqual([]);
  expect(text).not.toMatch(UNFILLED);
  return text;
}

async function expectFailure(challenge, attempt, open, pattern) {
  const { passed, failures } = await judge(challenge, attempt, open);
  expect(passed).toBe(false);
  expect(failures[0].text).toMatch(pattern);
  expect(failures[0].text.startsWith(`\`${failures[0].body}\``)).toBe(true);
}

/** The tests that every lesson must pass on every broker that it supports, by title. */
export function lessonTests({ name, prediction, challenge }, open) {
  const { answer, start, wrong, says } = answerKeys[name];
  return {
    "its prediction's answer is what happens": async () => {
      const outcome = await withLessonRun(open, prediction.document, (lessonRun) =>
        runPrediction(prediction, lessonRun),
      );
      expect(outcome.explanation).not.toMatch(/^This run did not go/);
      expect(outcome.explanation).not.toMatch(UNFILLED);
      expect(fillText(prediction, prediction.options[outcome.answer].text)).toBe(answer);
    },
    'its start fails the challenge': () => expectFailure(challenge, challenge.start, open, start),
    'its solution passes': async () =>
      expect(await judge(challenge, challenge.solution, open)).toMatchObject({ passed: true, failures: [] }),
    'a plausible mistake fails, and the message is named': () =>
      expectFailure(challenge, applyChange(challenge.start, wrong), open, says),
  };
}

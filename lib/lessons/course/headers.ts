import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { LessonInput } from '../format/schema';
import { at, prose, send, waitUntilIdle } from './builders';

type Headers = Record<string, string>;

const file = (format: string, type: string): { body: string; headers: Headers } => ({
  body: `${format} ${type}`,
  headers: { format, type },
});
const files = [file('pdf', 'report'), file('pdf', 'invoice'), file('csv', 'report'), file('csv', 'invoice')];

const matching = (
  destination: string,
  match: Headers,
): { source: string; destination: string; arguments: Headers } => ({
  source: 'files',
  destination,
  arguments: match,
});
const pdfReports = [
  matching('to-print', { 'x-match': 'all', format: 'pdf', type: 'report' }),
  matching('to-keep', { 'x-match': 'any', format: 'pdf', type: 'report' }),
];

export const headers: LessonInput = {
  'warren-lesson': 1,
  name: 'headers',
  title: 'Headers',
  summary: 'Route by named values in place of a key: all of them, or any.',
  document: {
    warren: 1,
    rabbitmq: NEWEST_RABBITMQ,
    title: 'Headers',
    exchanges: [{ name: 'files', type: 'headers' }],
    queues: [{ name: 'to-print' }, { name: 'to-keep' }],
    bindings: pdfReports,
    producers: [
      {
        name: 'scanner',
        exchange: 'files',
        body: 'File {{n}}',
        headers: { format: 'pdf', type: 'report' },
      },
    ],
    consumers: [
      { name: 'printer', queue: 'to-print' },
      { name: 'archive', queue: 'to-keep' },
    ],
    layout: [
      at('producer', 'scanner', 0, 100),
      at('exchange', 'files', 250, 118),
      at('queue', 'to-print', 620, 0),
      at('queue', 'to-keep', 620, 200),
      at('consumer', 'printer', 860, 0),
      at('consumer', 'archive', 860, 200),
    ],
  },
  stages: [
    {
      title: 'All must match',
      text: prose`
        Beside its body, a message can carry headers: names with values. An exchange of the type headers routes by
        those, and ignores the routing key.

        The binding to <to-print> lists the <format> <pdf> and the <type> <report>. Its <x-match> is <all>, so a
        message needs both. Other headers do no harm.`,
      points: [{ exchange: 'files' }, { queue: 'to-print' }],
      button: 'Send every kind of file',
      steps: [send('scanner', ...files)],
      shows: [{ that: 'received', consumer: 'printer', exactly: ['pdf report'] }],
      after: 'Of the {{sent}} files, `printer` got only {{got}}.',
      values: {
        sent: { measure: 'count', that: 'sent' },
        got: { measure: 'bodies', that: 'received', consumer: 'printer' },
      },
    },
    {
      title: 'Any will do',
      text: 'The binding to `to-keep` lists the same headers, but its `x-match` is `any`. A single match is enough.',
      points: [{ queue: 'to-keep' }],
      button: 'Send them again',
      steps: [send('scanner', ...files)],
      shows: [
        { that: 'received', consumer: 'archive', exactly: ['pdf report', 'pdf invoice', 'csv report'] },
        { that: 'unroutable', exactly: ['csv invoice'] },
      ],
      after:
        '`archive` got {{got}}. `csv invoice` matched neither binding, and was dropped. Values must be equal: there are no wildcards here.',
      values: { got: { measure: 'bodies', that: 'received', consumer: 'archive' } },
    },
  ],
  prediction: {
    question: prose`
      Now <to-print> is bound with <x-match> <all>, and a single header: <x-office> must be <london>. <scanner> sends
      a file with that header, a file whose <x-office> is <paris>, and a file without it. Which does <printer> get?`,
    points: [{ queue: 'to-print' }],
    document: {
      remove: [{ queue: 'to-keep' }, { consumer: 'archive' }],
      unbind: pdfReports.slice(0, 1),
      bindings: [matching('to-print', { 'x-match': 'all', 'x-office': 'london' })],
      layout: [at('queue', 'to-print', 620, 100), at('consumer', 'printer', 860, 100)],
    },
    steps: [
      send(
        'scanner',
        { body: 'From London', headers: { 'x-office': 'london' } },
        { body: 'From Paris', headers: { 'x-office': 'paris' } },
        'From nowhere',
      ),
    ],
    options: [
      { text: 'Only the file from London', when: [{ that: 'received', exactly: ['From London'] }] },
      { text: 'None', when: [{ that: 'received', times: 0 }] },
      {
        text: 'All of them',
        when: [{ that: 'received', exactly: 'all' }],
        explanation: prose`
          It got all {{got}}. With <all> and <any>, names that start with <x-> are left out of the comparison. That
          leaves this binding with no conditions, so no message can fail them. Choose another name, or use
          <all-with-x> or <any-with-x>, which do compare them.`,
      },
    ],
    values: { got: { measure: 'count', that: 'received' } },
  },
  challenge: {
    goal: prose`
      The office has new rules. <printer> must get only files whose <format> is <pdf> and whose <type> is <invoice>.
      <archive> must get every file whose <format> is <csv> or whose <type> is <invoice>, and no others.`,
    trials: [
      {
        title: 'Each file goes where the rules say',
        steps: [
          send('scanner', ...files, file('png', 'invoice'), file('png', 'report'), file('csv', 'memo')),
          waitUntilIdle,
        ],
        checks: [
          { that: 'received', consumer: 'printer', exactly: ['pdf invoice'] },
          {
            that: 'received',
            consumer: 'archive',
            exactly: ['pdf invoice', 'csv report', 'csv invoice', 'png invoice', 'csv memo'],
          },
        ],
      },
    ],
    hint: 'Select each binding and edit its headers. "And" is `all`, and "or" is `any`.',
    solution: {
      unbind: pdfReports,
      bindings: [
        matching('to-print', { 'x-match': 'all', format: 'pdf', type: 'invoice' }),
        matching('to-keep', { 'x-match': 'any', format: 'csv', type: 'invoice' }),
      ],
    },
    explanation:
      '`to-print` needs all of its headers, and `to-keep` any of its own. A binding for each condition would also give "or", since a queue gets a single copy however many of its bindings match.',
  },
};

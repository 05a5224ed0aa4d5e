import { expect, it } from 'vitest';
import { fileOf } from '@/test/support/files';
import { readBrokerChoices } from './choices';

const choose = (options) =>
  readBrokerChoices(options, 'builtin').map(({ name, location }) => [
    name,
    ...(typeof location === 'string'
      ? [location]
      : [location, ...location.peers].map(({ label, management }) => `${label} ${management}`)),
  ]);

it('takes names, lists of nodes and a file, flags first', () => {
  const config = fileOf(
    'brokers:\n  a: amqp://overruled\n  c: {url: [amqp://c1, "amqp://c2:1"], management: "http://m"}',
  );
  expect(
    choose({
      broker: ['a=amqp://u:p,w=d@a1,amqp://a2', 'b=local'],
      management: 'a=http://x,http://y',
      config,
    }),
  ).toEqual([
    ['a', 'a1:5672 http://x/', 'a2:5672 http://y/'],
    ['b', 'local'],
    ['c', 'c1:5672 http://m/', 'c2:1 http://m/'],
  ]);
  expect(choose({ broker: ['amqp://first', 'amqp://last?heartbeat=5'] })).toEqual([
    ['rabbitmq', 'last:5672 http://last:15672/'],
  ]);
});

it.each([
  [{ broker: ['a=amqp://a', 'b=amqp://b'], management: 'http://m' }, 'say which one is meant'],
  [{ broker: 'a=amqp://a', management: 'b=http://m' }, 'no broker is called that'],
  [
    { broker: 'amqp://a,amqp://b,amqp://c', management: 'http://x,http://y' },
    '3 nodes and 2 management APIs',
  ],
  [{ broker: 'builtin=amqp://a' }, 'The name "builtin"'],
  [{ broker: 'amqps://a', ca: 'nowhere.pem' }, 'The CA file nowhere.pem does not exist'],
  [{ broker: 'amqps://a', ca: 'package.json' }, 'holds no certificate'],
  [{ config: 'package.json' }, 'brokers is missing'],
])('refuses %j with its cause', (options, words) => {
  expect(() => choose(options)).toThrow(words);
});

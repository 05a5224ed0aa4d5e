import { expect, it } from 'vitest';
import { redactCredentials, withoutCredentials } from './credentials';

it.each([
  ['amqp://ann:s3cret@host:5672/v', 'amqp://host:5672/v'],
  ['amqps://ann@host', 'amqps://host'],
  ['amqp://ann:p@ss/w@host/%2f', 'amqp://host/%2f'],
  ['amqp://ann lee:my "secret", too@host', 'amqp://host'],
  ['amqp://host:5672 is run by ann@example.com', 'amqp://host:5672 is run by ann@example.com'],
  ['amqp://ann:1234@host', 'amqp://host'],
  ['amqp://a:b@one amqp://c:d@two', 'amqp://one amqp://two'],
  ['amqps://host?password=x&verify=verify_peer', 'amqps://host?verify=verify_peer'],
  ['amqp://host:5672/team@home', 'amqp://host:5672/team@home'],
  ['ann@example.com', 'ann@example.com'],
  ['amqp://', 'amqp://'],
])('reads %s as %s', (text, clean) => {
  expect(withoutCredentials(text)).toBe(clean);
});

it('redacts every string in a value, and drops a password entry only when asked', () => {
  const value = { uri: ['amqp://a:b@one'], more: { password: 'x', hops: 1 } };
  expect(redactCredentials(value)).toEqual({ uri: ['amqp://one'], more: { password: 'x', hops: 1 } });
  expect(redactCredentials(value, true)).toEqual({ uri: ['amqp://one'], more: { hops: 1 } });
});

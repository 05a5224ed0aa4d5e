import { expect, it } from 'vitest';
import { brokerProfile, closestVersion, profileOf } from './version-profile';

it('reads a document that names no version as 4.0', () => {
  expect(profileOf({}).version).toBe('4.0.5');
});

it.each([
  ['3.10.8', '3.13', 'older'],
  ['3.9.29', '3.13', 'older'],
  ['3.13.0', '3.13', 'same'],
  ['4.2.0-rc.1', '4.2', 'same'],
  ['4.10.0', '4.3', 'newer'],
  ['5.0.0', '4.3', 'newer'],
  ['', '4.3', 'newer'],
])('matches the broker version "%s" with %s', (version, rabbitmq, fit) => {
  expect(closestVersion(version)).toEqual({ rabbitmq, fit });
});

it('gives an unknown newer version the newest features', () => {
  expect(brokerProfile('4.10.1')).toEqual({
    ...profileOf({ rabbitmq: '4.3' }),
    version: '4.10.1',
    series: '4.10',
  });
});

it('follows a change that came in a patch release', () => {
  expect(['3.13.4', '3.13.10'].map((version) => brokerProfile(version).tracingBreaksReplies)).toEqual([
    true,
    false,
  ]);
});

import { expect, it } from 'vitest';
import { describeNewerBroker, describeVersionMismatch } from './version-note';

const real = (version) => ({ product: 'RabbitMQ', version, virtual: false });

it('notes a broker that is newer than Warren knows', () => {
  expect(describeNewerBroker(real('5.1.0'))).toMatch(/5\.1\.0 is newer.*behaves like 4\.3/);
  expect(['4.3.9', '3.10.8', ''].map((version) => describeNewerBroker(real(version)))).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

it("notes a real broker whose version is not the document's", () => {
  expect(describeVersionMismatch(real('4.2.5'), { rabbitmq: '4.3' })).toMatch(/4\.3, but .*4\.2\.5/);
  expect(describeVersionMismatch(real('3.10.8'), { rabbitmq: '3.13' })).toMatch(/3\.13, but .*3\.10\.8/);
  expect(describeVersionMismatch(real('4.2.5'), {})).toMatch(/names no version.*4\.0/);
  expect(describeVersionMismatch(real('4.0.9'), {})).toBeUndefined();
  expect(describeVersionMismatch({ ...real('4.3.5'), virtual: true }, {})).toBeUndefined();
});

import { expect, it } from 'vitest';
import { isOwnHost } from './hosts';

const machine = () => ['Teacher', 'teacher.school.example'];
const taken = (hosts, names) => hosts.filter((host) => isOwnHost(host, names, machine));

const everywhere = ['localhost:3000', 'LOCALHOST.', 'a.localhost', '127.0.0.1', '[::1]:3000', '192.0.2.7:80'];
const onANetwork = ['teacher:3000', 'warren', 'teacher.local', 'x.home.arpa', 'Teacher.School.example.:3000'];
const strange = [
  ...[undefined, '', 'other.test', 'localhost.other.test', 'teacher.other.test', '192.0.2.7.other.test'],
  ...['other.test@localhost', 'localhost/other.test', 'localhost:port', 'public.example.other.test'],
];
const all = [...everywhere, ...onANetwork, 'given.example', 'public.example:8443', ...strange];

it('answers on loopback to addresses, localhost and the name in --host', () => {
  expect(taken(all, { host: 'given.example', isShared: false })).toEqual([...everywhere, 'given.example']);
});

it("answers others by the machine's names, a local network's and the public URL's too", () => {
  const names = { host: '0.0.0.0', publicUrl: 'https://public.example', isShared: true };
  expect(taken(all, names)).toEqual([...everywhere, ...onANetwork, 'public.example:8443']);
});

import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { behavesAsInstalled } from './installed';
import { copyDependencies, copySource, install, manifest, runSuccessfully } from './support';
import { recordOutboundHosts } from './telemetry';

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'warren-test-')));
const [source, project] = [join(folder, 'source'), join(folder, 'project')];
const building = recordOutboundHosts(folder);
let printed;

beforeAll(async () => {
  copySource(source);
  copyDependencies(source);
  printed = await runSuccessfully('npm', ['pack', '--json', '--pack-destination', folder], {
    cwd: source,
    env: building.env,
  });
  rmSync(source, { recursive: true });
  await install(project, join(folder, `warren-${manifest.version}.tgz`));
});

afterAll(() => rmSync(folder, { recursive: true }));

it('packing builds Warren without contacting another host, and leaves standard output to npm', () => {
  expect(building.contactedHosts()).toEqual([]);
  expect(JSON.parse(printed)).toMatchObject([{ name: 'warren' }]);
});

behavesAsInstalled(project, source);

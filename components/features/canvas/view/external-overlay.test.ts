import { expect, it } from 'vitest';
import { placedGraphOf, withPinnedLayout } from '@/components/state/editor/placed-graph';
import { HttpRunHost } from '@/components/state/host/http-run-host';
import { StorageArea } from '@/components/state/storage';
import { Workbench } from '@/components/state/workbench';
import { idOf, refTo } from '@/lib/document/identity';
import { loadDocument } from '@/lib/document/io/load';
import { adoptExternal } from '@/lib/events/adopt-external';
import { overlayExternalNodes } from './external-overlay';

const declared = loadDocument({
  warren: 1,
  exchanges: [{ name: 'events', type: 'fanout' }],
  queues: [{ name: 'audit' }],
  bindings: [{ source: 'events', destination: 'audit' }],
});
const clients = [{ name: 'app 1', targets: [{ exchange: 'events' }], queues: ['audit'] }];
const external = [['/', { ...declared, clients }]];
const openPage = () =>
  new Workbench(new HttpRunHost([]), {
    local: new StorageArea('localStorage'),
    session: new StorageArea('sessionStorage'),
  });

it.each([[[]], [[{ name: 'other' }]]])(
  'places an application in the same position on a page that opens after its objects were added, with vhosts %j',
  (vhosts) => {
    const drawn = withPinnedLayout(loadDocument({ warren: 1, vhosts, queues: [{ name: 'jobs' }] }));
    const page = openPage();
    const added = adoptExternal(drawn, external, overlayExternalNodes(page, drawn, external));
    const early = placedGraphOf(overlayExternalNodes(page, added, external)).positions;
    expect(placedGraphOf(overlayExternalNodes(openPage(), added, external)).positions).toEqual(early);
    const [app, exchange] = [idOf(refTo('producer', '/', 'app 1')), 'exchange:/:events'].map((id) =>
      early.get(id),
    );
    expect(Math.abs(app.y - exchange.y)).toBeLessThan(200);
  },
);

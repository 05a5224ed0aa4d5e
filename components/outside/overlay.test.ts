import { expect, it } from 'vitest';
import { idOf, refTo } from '@/lib/document/identity';
import { loadDocument } from '@/lib/document/load';
import { adopt } from '@/lib/trace/adopt';
import { drawingOf, pinned } from '../editor/graph';
import { overlaid, useOutsidePlaces } from './overlay';

const theirs = loadDocument({
  warren: 1,
  exchanges: [{ name: 'events', type: 'fanout' }],
  queues: [{ name: 'audit' }],
  bindings: [{ source: 'events', destination: 'audit' }],
});
const clients = [{ name: 'app 1', targets: [{ exchange: 'events' }], queues: ['audit'] }];
const outside = [['/', { ...theirs, clients }]];
const openPage = () => useOutsidePlaces.setState({ places: new Map() });

it.each([[[]], [[{ name: 'other' }]]])(
  'places an application in the same position on a page that opens after its objects were added, with vhosts %j',
  (vhosts) => {
    const drawn = pinned(loadDocument({ warren: 1, vhosts, queues: [{ name: 'jobs' }] }));
    openPage();
    const added = adopt(drawn, outside, overlaid(drawn, outside));
    const early = drawingOf(overlaid(added, outside)).positions;
    openPage();
    expect(drawingOf(overlaid(added, outside)).positions).toEqual(early);
    const [app, exchange] = [idOf(refTo('producer', '/', 'app 1')), 'exchange:/:events'].map((id) =>
      early.get(id),
    );
    expect(Math.abs(app.y - exchange.y)).toBeLessThan(200);
  },
);

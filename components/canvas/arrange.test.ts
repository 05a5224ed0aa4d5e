import Elk from 'elkjs/lib/elk.bundled';
import { expect, it } from 'vitest';
import { examples } from '@/lib/lessons/examples';
import { graphOf } from '@/lib/routing/graph';
import { generate } from '@/test/differential/generate';
import { casesIn } from '@/test/support/cases';
import { documentOf } from '@/test/support/runs';
import { arrange } from './arrange';
import { sizeOfLabels } from './edges/label-texts';
import { curveOf, labelBox, routeLinks } from './edges/routes';
import { framesOf, headersOf } from './frames';
import { overlap } from './geometry';

async function laidOut(json) {
  const { nodes, links } = graphOf(documentOf(json));
  const sizes = new Map(
    [...nodes.values()].map(({ id, ref }) => [
      id,
      ref.kind === 'exchange' ? { width: 130, height: 52 } : { width: 190, height: 120 },
    ]),
  );
  const places = await arrange(new Elk(), sizes, links.values());
  return {
    links: [...links.values()],
    boxes: new Map([...sizes].map(([id, size]) => [id, { ...size, ...places.get(id) }])),
  };
}

it('leaves no node or label overlapping another, in random topologies', { timeout: 120_000 }, async () => {
  const generated = Array.from({ length: 60 }, (_, seed) => generate(seed));
  for (const json of [...casesIn('rules', 'random').map((one) => one.json), ...generated]) {
    const { links, boxes } = await laidOut(json);
    const routes = routeLinks(links, boxes);
    const labels = links.flatMap((link) => {
      const [route, size] = [routes.get(link.id), sizeOfLabels(link)];
      return size
        ? labelBox(curveOf(link, boxes.get(link.source), boxes.get(link.target), route), route.labelAt, size)
        : [];
    });
    const all = [...boxes.values(), ...labels];
    expect(
      all.filter((box, index) => all.slice(0, index).some((other) => overlap(box, other) > 0)),
      json.title,
    ).toEqual([]);
  }
});

it.each(Object.entries(examples))(
  'points every edge of %s to the right, except an edge that closes a loop',
  async (name, example) => {
    const { links, boxes } = await laidOut(example);
    const backward = links.filter(
      ({ source, target }) => boxes.get(target).x < boxes.get(source).x + boxes.get(source).width,
    );
    expect(backward.map(({ from, to }) => [from.name, to.name])).toEqual(
      name === 'reject-and-retry' ? [['jobs.wait', 'work']] : [],
    );
  },
);

it('keeps the label of an edge between two vhosts off the frame headers', () => {
  const document = documentOf({
    producers: [{ name: 'p', targets: [{ key: 'vhost-2', vhost: 'vhost-2', routing_key: 'q' }] }],
    queues: [{ name: 'q', vhost: 'vhost-2' }],
  });
  const [link] = graphOf(document).links.values();
  for (let y = 240; y <= 400; y += 10) {
    const [from, to] = [0, y].map((top) => ({ x: 0, y: top, width: 192, height: 110 }));
    const boxes = new Map([
      [link.source, from],
      [link.target, to],
    ]);
    const headers = headersOf(framesOf(document, boxes));
    const route = routeLinks([link], boxes, headers).get(link.id);
    const label = labelBox(curveOf(link, from, to, route), route.labelAt, sizeOfLabels(link));
    expect(headers.map((header) => overlap(header, label))).toEqual([0, 0]);
  }
});

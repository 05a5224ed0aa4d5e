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

it('leaves no node or label over another, in any tangle', { timeout: 120_000 }, async () => {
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
  'has every link of %s point right, but for one that closes a loop',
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

import Elk from 'elkjs/lib/elk.bundled';
import { expect, it } from 'vitest';
import { overlapArea } from '@/lib/diagram/geometry';
import { examples } from '@/lib/lessons/examples';
import { graphOf } from '@/lib/semantics/graph/graph';
import { generate } from '@/test/differential/generate';
import { recordedCases } from '@/test/support/recorded-cases';
import { documentOf } from '@/test/support/runs/test-run';
import { layOutNodes } from './auto-layout';
import { edgeLabelSize } from '@/lib/diagram/edge-label-text';
import { edgeCurve, labelBox, shapeEdges } from './edge-shapes';
import { vhostFrames, frameHeaders } from './vhost-frames';

async function layOutDocument(json) {
  const { nodes, edges } = graphOf(documentOf(json));
  const sizes = new Map(
    [...nodes.values()].map(({ id, ref }) => [
      id,
      ref.kind === 'exchange' ? { width: 130, height: 52 } : { width: 190, height: 120 },
    ]),
  );
  const places = await layOutNodes(new Elk(), sizes, edges.values());
  return {
    links: [...edges.values()],
    boxes: new Map([...sizes].map(([id, size]) => [id, { ...size, ...places.get(id) }])),
  };
}

it('leaves no node or label overlapping another, in random topologies', { timeout: 120_000 }, async () => {
  const generated = Array.from({ length: 60 }, (_, seed) => generate(seed));
  for (const json of [...recordedCases('rules', 'random').map((one) => one.json), ...generated]) {
    const { links, boxes } = await layOutDocument(json);
    const routes = shapeEdges(links, boxes);
    const labels = links.flatMap((edge) => {
      const [route, size] = [routes.get(edge.id), edgeLabelSize(edge)];
      return size
        ? labelBox(
            edgeCurve(edge, boxes.get(edge.source), boxes.get(edge.target), route),
            route.labelAt,
            size,
          )
        : [];
    });
    const all = [...boxes.values(), ...labels];
    expect(
      all.filter((box, index) => all.slice(0, index).some((other) => overlapArea(box, other) > 0)),
      json.title,
    ).toEqual([]);
  }
});

it.each(Object.entries(examples))(
  'points every edge of %s to the right, except an edge that closes a loop',
  async (name, example) => {
    const { links, boxes } = await layOutDocument(example);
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
  const [edge] = graphOf(document).edges.values();
  for (let y = 240; y <= 400; y += 10) {
    const [from, to] = [0, y].map((top) => ({ x: 0, y: top, width: 192, height: 110 }));
    const boxes = new Map([
      [edge.source, from],
      [edge.target, to],
    ]);
    const headers = frameHeaders(vhostFrames(document, boxes));
    const route = shapeEdges([edge], boxes, headers).get(edge.id);
    const label = labelBox(edgeCurve(edge, from, to, route), route.labelAt, edgeLabelSize(edge));
    expect(headers.map((header) => overlapArea(header, label))).toEqual([0, 0]);
  }
});

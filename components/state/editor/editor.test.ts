import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeDrawingLink, encodeDrawingLink } from '@/components/features/drawings/drawing-link';
import { updateBinding } from '@/lib/document/edits/bindings';
import { connect } from '@/lib/document/edits/connect';
import { copyFragment, paste } from '@/lib/document/edits/copy-paste';
import { edgeKindBetween } from '@/lib/document/edits/edge-kinds';
import { addNode, newRef, renameNode, updateNode } from '@/lib/document/edits/nodes';
import { addNote, updateNote } from '@/lib/document/edits/notes';
import { addPolicy } from '@/lib/document/edits/policies';
import { InputError } from '@/lib/document/io/load';
import { loadText, toText } from '@/lib/document/io/text';
import { nodeKinds } from '@/lib/document/schema';
import { canonicalJson } from '@/lib/document/table';
import { examples } from '@/lib/lessons/examples';
import { documentOf } from '@/test/support/runs/test-run';
import { Editor } from './editor';
import { moveAll, placedGraphOf, withPinnedLayout } from './placed-graph';
import { removeItems } from './selection';

const editor = new Editor();
const current = () => editor.getState().committed;

function nth(items, index) {
  const list = [...items];
  if (list.length === 0) throw new InputError('There is nothing to edit.');
  return list[index % list.length];
}
const nodeOf = (document, index) => nth(placedGraphOf(document).nodes.values(), index).ref;
const idsOf = (document, ...indexes) => {
  const { positions, edges } = placedGraphOf(document);
  return new Set(indexes.map((index) => nth([...positions.keys(), ...edges.keys()], index)));
};

/** Types as a field does, with one draft update for each keystroke. */
function type(text, change) {
  const [owner, letters] = [{}, [...text]];
  for (let count = 1; count <= letters.length; count++)
    editor.updateDraft(owner, change, letters.slice(0, count).join(''));
  editor.commitDraft();
}

const edits = {
  add: ({ a, at }) => editor.edit((document) => addNode(document, newRef(document, nth(nodeKinds, a)), at)),
  connect: ({ a, b }) =>
    editor.edit((document) => {
      const [from, to] = [nodeOf(document, a), nodeOf(document, b)];
      return connect(document, {
        kind: edgeKindBetween(document, from, to, (a + b) % 4 ? 'main' : 'side'),
        from,
        to,
      });
    }),
  drag: ({ a, b, at }) => {
    for (const x of [1, 2, at.x])
      editor.updateDraft(
        'drag',
        (document, to) => moveAll(document, new Map([...idsOf(document, a, b)].map((id) => [id, to]))),
        { ...at, x },
      );
    editor.commitDraft();
  },
  rename: ({ a, text }) => type(text, (document, name) => renameNode(document, nodeOf(document, a), name)),
  key: ({ a, text }) =>
    type(text, (document, routing_key) =>
      updateBinding(document, nth(document.bindings, a), { routing_key }),
    ),
  argument: ({ a, text, value }) =>
    editor.edit((document) => updateNode(document, nodeOf(document, a), { arguments: { [text]: value } })),
  remove: ({ a, b }) => editor.edit((document) => removeItems(document, idsOf(document, a, b))),
  duplicate: ({ a, b, at }) =>
    editor.edit(
      (document) =>
        paste(document, copyFragment(withPinnedLayout(document), idsOf(document, a, b)), at).document,
    ),
  note: ({ at }) => editor.edit((document) => addNote(document, { text: '', ...at })),
  write: ({ text }) => type(text, (document, typed) => updateNote(document, 0, { text: typed })),
  policy: () => editor.edit(addPolicy),
  undo: () => editor.undo(),
  redo: () => editor.redo(),
};

const text = fc.oneof(
  fc.string({ unit: 'grapheme', maxLength: 6 }),
  fc.string(),
  fc.constantFrom('__proto__', '<<', 'null', '1e3', ' a\n b\n', 'queue-1', '#', '\u2028'),
);
const actions = fc.array(
  fc.record({
    kind: fc.constantFrom(...Object.keys(edits)),
    a: fc.nat(30),
    b: fc.nat(30),
    at: fc.record({ x: fc.integer({ min: -999, max: 999 }), y: fc.nat(999) }),
    text,
    value: fc.jsonValue({ maxDepth: 2 }),
  }),
  { maxLength: 30, size: 'max' },
);

it(
  'undoes any sequence of edits, one step per edit, and every state survives saving and loading',
  { timeout: 120_000 },
  async () => {
    const property = fc.asyncProperty(
      fc.constantFrom({}, ...Object.values(examples)),
      actions,
      async (start, sequence) => {
        editor.openDocument(withPinnedLayout(documentOf(start)), 'test');
        const first = current();
        const checked = new Set();
        for (const action of sequence) {
          const steps = editor.getState().past.length;
          edits[action.kind](action);
          expect(editor.getState().past.length).toBeLessThanOrEqual(steps + 1);
          // A refused edit, Undo and Redo all leave a document that may have been checked already.
          if (checked.has(current())) continue;
          checked.add(current());
          for (const format of ['json', 'yaml'])
            expect(canonicalJson(loadText(toText(current(), format)))).toBe(canonicalJson(current()));
        }
        const [last, steps] = [current(), editor.getState().past.length];
        expect(canonicalJson(await decodeDrawingLink(await encodeDrawingLink(last)))).toBe(
          canonicalJson(last),
        );

        for (let count = 0; count < steps; count++) editor.undo();
        expect(current()).toEqual(first);
        for (let count = 0; count < steps; count++) editor.redo();
        expect(current()).toEqual(last);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 150 });
  },
);

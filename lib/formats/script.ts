import { DEFAULT_VHOST } from '../document/fields';
import { documentSchema, type Document } from '../document/schema';
import type { Exported } from './format';
import { block, call, Code, setup } from './scripting/code';
import { Draft, TARGET } from './scripting/draft';
import { Timeline } from './scripting/steps';
import { declarations } from './scripting/topology';
import { unexpressed } from './unexpressed';

const UNTITLED = documentSchema.parse({ warren: 1 }).title;

/**
 * Exports a program for the scripting API. It runs the document's script steps or, if there are none, sends
 * each producer's messages.
 */
export function toScript(document: Document): Exported {
  const draft = new Draft(document);
  // Write the steps first, because they decide which consumers need a variable.
  const { lines: steps, isAsync } = new Timeline(draft);
  const declared = [...declarations(draft)].flatMap(([vhost, lines]) =>
    vhost === DEFAULT_VHOST
      ? lines
      : `${call(draft.use('vhost'), vhost, setup(draft.membersOf(vhost), lines))};`,
  );
  const paragraphs = [
    draft.variables,
    declared,
    steps.length > 0 ? [`${draft.use('onError')}((error) => console.error(error.message));`] : [],
    isAsync ? [`${draft.use('onStart')}(async () => ${block(steps)});`] : steps,
  ].filter(({ length }) => length > 0);
  const body = paragraphs.flatMap((lines, at) => (at === 0 ? lines : ['', ...lines]));
  const title = document.title === UNTITLED ? undefined : document.title;
  const members = [...draft.membersOf(DEFAULT_VHOST)].sort();
  const text = [
    '// Run it with node. It uses the built-in broker, or the one in AMQP_URL.',
    "import { script } from 'warren';",
    '',
    ...draft.helperLines,
    `const program = ${call('script', title, setup(members, body) ?? new Code('() => {}'))};`,
    '',
    '// Without `until`, it would run for as long as a consumer does. program.document() gives the drawing.',
    "await program.run({ until: 'idle' });",
    '',
  ].join('\n');
  const parts = [
    'title',
    'exchanges',
    'queues',
    'bindings',
    'policies',
    'producers',
    'consumers',
    'script',
  ] as const;
  return {
    files: [{ path: 'script.mjs', text }],
    leftOut: [...draft.leftOut, ...unexpressed(document, TARGET, parts)],
  };
}

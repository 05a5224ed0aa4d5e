import { DEFAULT_VHOST } from '@/lib/document/fields';
import { documentSchema, type Document } from '@/lib/document/schema';
import { toOperatorPolicy } from '@/lib/semantics/settings/policy-scope';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { describeUnsupportedFields } from '../left-out';
import type { Exported } from '../types';
import { ScriptBuilder, TARGET } from './builder';
import { block, call, Code, setupFunction } from './code';
import { StepWriter } from './steps';
import { writeDeclarations } from './topology';

const UNTITLED = documentSchema.parse({ warren: 1 }).title;

/**
 * Exports a program for the scripting API. It runs the document's script steps or, if there are none, sends
 * each producer's messages.
 */
export function toScript(document: Document): Exported {
  const builder = new ScriptBuilder(withQueueTypes(document));
  // Write the steps first, because they decide which consumers need a variable.
  const { lines: steps, isAsync } = new StepWriter(builder);
  const declared = [...writeDeclarations(builder)].flatMap(([vhost, lines]) =>
    vhost === DEFAULT_VHOST
      ? lines
      : `${call(builder.useMember('vhost'), vhost, setupFunction(builder.membersOf(vhost), lines))};`,
  );
  const paragraphs = [
    document.rabbitmq ? [`${call(builder.useMember('rabbitmq'), document.rabbitmq)};`] : [],
    builder.variables,
    declared,
    steps.length > 0 ? [`${builder.useMember('onError')}((error) => console.error(error.message));`] : [],
    isAsync ? [`${builder.useMember('onStart')}(async () => ${block(steps)});`] : steps,
  ].filter(({ length }) => length > 0);
  const body = paragraphs.flatMap((lines, at) => (at === 0 ? lines : ['', ...lines]));
  const title = document.title === UNTITLED ? undefined : document.title;
  const members = [...builder.membersOf(DEFAULT_VHOST)].sort();
  const text = [
    '// Run it with node. It uses the built-in broker, or the one in AMQP_URL.',
    "import { script } from 'warren';",
    '',
    ...builder.helperLines,
    `const program = ${call('script', title, setupFunction(members, body) ?? new Code('() => {}'))};`,
    '',
    '// Without `until`, it would run for as long as a consumer does. program.document() gives the drawing.',
    "await program.run({ until: 'idle' });",
    '',
  ].join('\n');
  const supported = [
    'title',
    'exchanges',
    'queues',
    'bindings',
    'policies',
    'producers',
    'consumers',
    'script',
  ] as const;
  const parameters = document.parameters.filter((parameter) => !toOperatorPolicy(parameter));
  return {
    files: [{ path: 'script.mjs', text }],
    leftOut: [
      ...builder.leftOut,
      ...describeUnsupportedFields({ ...document, parameters }, TARGET, supported),
    ],
  };
}

import clsx from 'clsx';
import type { ReactNode } from 'react';
import { updateBinding } from '@/lib/document/edits';
import { bindingId, find, predeclared, sourceOf } from '@/lib/document/identity';
import type { Binding } from '@/lib/document/schema';
import type { GraphLink } from '@/lib/routing/graph';
import { useEditor } from '../../editor/store';
import { useDraft } from '../../editor/use-draft';
import { ProblemBadge } from '../../problems/badge';
import { useView } from '../../run/player';
import { useRefusal } from '../../run/refusal';
import { RefusalCard } from '../refusal-card';
import { headersFromText, headersToText } from './headers-text';

const LONGEST_LABEL = 30;

const pill = 'rounded-md border bg-panel px-1.5 py-px text-[11.5px] leading-4.5';

function BindingLabel({ binding, type }: { binding: Binding; type?: string }): ReactNode {
  const id = bindingId(binding);
  const refusal = useRefusal(id, useView(id)?.refusal);
  const byHeaders = type === 'headers';
  const { props, error } = useDraft(
    byHeaders ? headersToText(binding.arguments) : binding.routing_key,
    (document, text) =>
      updateBinding(
        document,
        binding,
        byHeaders ? { arguments: headersFromText(text) } : { routing_key: text },
      ),
  );
  const placeholder = byHeaders ? 'name=value' : 'no key';
  const length = [...(props.value || placeholder)].length;
  return (
    <div className="relative flex">
      {(type !== 'fanout' || props.value !== '' || refusal) && (
        <input
          {...props}
          aria-label={`Binding from ${binding.source} to ${binding.destination}`}
          title={error ?? (type === 'fanout' ? 'A fanout exchange ignores this key' : props.value)}
          placeholder={placeholder}
          style={{ width: `${length + 0.3}ch`, '--longest': `${LONGEST_LABEL}ch` } as object}
          className={clsx(
            pill,
            'box-content max-w-(--longest) text-center font-mono text-ellipsis focus:max-w-none aria-invalid:outline-danger',
            refusal ? 'border-danger text-danger' : 'border-edge hover:border-focus',
            type === 'fanout' && 'text-muted line-through',
          )}
        />
      )}
      <ProblemBadge id={id} />
      {refusal && <RefusalCard refusal={refusal} />}
    </div>
  );
}

function BindingLabels({ bindings }: { bindings: Binding[] }): ReactNode {
  const [first] = bindings;
  const type = useEditor(
    ({ document }) => first && (find(document, sourceOf(first))?.type ?? predeclared.get(first.source)),
  );
  // By position, since typing changes a binding's identity and its label must keep the focus.
  return bindings.map((binding, index) => <BindingLabel key={index} binding={binding} type={type} />);
}

/** About how large a link's labels are, to find room for them. */
export function sizeOfLabels({ kind, to, bindings, routingKey, byPolicy }: GraphLink): {
  width: number;
  height: number;
} {
  const words = {
    publish: to.kind === 'queue' ? 15 : 0,
    consume: 0,
    binding: 0,
    alternate: 9,
    'dead-letter': 11,
  }[kind];
  const lengths = bindings.map((binding) =>
    Math.min(LONGEST_LABEL, Math.max(6, binding.routing_key.length, headersToText(binding.arguments).length)),
  );
  const length = Math.max(
    words + (routingKey === undefined ? 0 : routingKey.length + 3) + (byPolicy ? 8 : 0),
    ...lengths,
  );
  return { width: length && length * 7 + 16, height: Math.max(1, bindings.length) * 24 };
}

export function Labels({ link }: { link: GraphLink }): ReactNode {
  const { kind, to, routingKey, byPolicy } = link;
  if (kind === 'binding') return <BindingLabels bindings={link.bindings} />;
  if (kind === 'consume' || (kind === 'publish' && to.kind === 'exchange')) return null;
  const [words, tone] = {
    publish: ['default exchange', 'border-edge text-muted'],
    alternate: ['alternate', 'border-caution/50 text-caution'],
    'dead-letter': ['dead letters', 'border-danger/45 text-danger'],
  }[kind];
  return (
    <span className={clsx(pill, tone, 'max-w-64 cursor-pointer truncate')}>
      {words}
      {routingKey !== undefined && (
        <>
          {' '}
          as <span className="font-mono">{routingKey || '""'}</span>
        </>
      )}
      {byPolicy && ' (policy)'}
    </span>
  );
}

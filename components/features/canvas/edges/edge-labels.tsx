import clsx from 'clsx';
import type { ReactNode } from 'react';
import { MatchIcon } from '@/components/features/message/match-icon';
import { ProblemBadge } from '@/components/features/problems/problem-badge';
import { useRefusal } from '@/components/features/problems/refusal';
import { useNodeView } from '@/components/state/hooks';
import { lazyComponent } from '@/components/ui/lazy';
import { updateBinding } from '@/lib/document/edits/bindings';
import { bindingId, CONSISTENT_HASH_TYPE, idOf } from '@/lib/document/identity';
import type { Binding } from '@/lib/document/schema';
import type { GraphEdge } from '@/lib/semantics/graph/graph';
import { useDraft } from '../editing/use-draft';
import {
  bindingLabelText,
  bindingPlaceholder,
  edgeLabelLines,
  hasFoldedLabel,
  MAX_LABEL_LENGTH,
} from '@/lib/diagram/edge-label-text';
import { headersFromText } from '@/lib/diagram/headers-text';
import { RefusalCard } from '../refusal/refusal-card';
import { useHighlight } from '../view/highlight-store';
import { findCurrentBinding } from './current-binding';

const FoldedBindings = lazyComponent(async () => (await import('./folded-bindings')).FoldedBindings);

const pill = 'rounded-md border bg-panel px-1.5 py-px text-[11.5px] leading-4.5';

function BindingLabel({ binding, edge }: { binding: Binding; edge: GraphEdge }): ReactNode {
  const { type } = edge;
  const id = bindingId(binding);
  const view = useNodeView(id);
  const refusal = useRefusal(id, view?.refusal);
  const byHeaders = type === 'headers';
  const { props, error } = useDraft(bindingLabelText(binding, type), (document, text) =>
    updateBinding(
      document,
      findCurrentBinding(document, binding, edge.bindings),
      byHeaders ? { arguments: headersFromText(text) } : { routing_key: text },
    ),
  );
  const placeholder = bindingPlaceholder(type);
  const highlight = useHighlight(id);
  const length = [...(props.value || placeholder)].length;
  return (
    <div className="relative flex items-center">
      {type === CONSISTENT_HASH_TYPE && (
        <span className="rounded bg-canvas px-1 text-[11.5px] text-muted">weight</span>
      )}
      {(type !== 'fanout' || props.value !== '' || refusal) && (
        <input
          {...props}
          aria-label={`Binding from ${binding.source} to ${binding.destination}`}
          title={error ?? (type === 'fanout' ? 'A fanout exchange ignores this key' : props.value)}
          placeholder={placeholder}
          style={{ width: `${length + 0.3}ch`, '--longest': `${MAX_LABEL_LENGTH}ch` } as object}
          className={clsx(
            pill,
            'box-content max-w-(--longest) text-center font-mono text-ellipsis focus:max-w-none aria-invalid:outline-danger',
            refusal
              ? 'border-danger text-danger'
              : highlight
                ? 'border-focus text-focus'
                : 'border-edge hover:border-focus',
            highlight !== undefined && 'pl-5',
            type === 'fanout' && 'text-muted line-through',
          )}
        />
      )}
      {highlight !== undefined && (props.value || placeholder) && (
        <span className="pointer-events-none absolute top-[5px] left-1.5">
          <MatchIcon matches={highlight} size={12} />
        </span>
      )}
      {view?.cause === 'outside' && (
        <span
          className={clsx(pill, 'ml-1 border-danger text-danger')}
          title="Another application has removed this binding from the broker."
        >
          unbound
        </span>
      )}
      <ProblemBadge id={id} />
      {refusal && <RefusalCard refusal={refusal} />}
    </div>
  );
}

function ShovelLabel({ edge }: { edge: GraphEdge }): ReactNode {
  const id = idOf({ ...edge.from, kind: 'shovel' });
  const view = useNodeView(id);
  const refusal = useRefusal(id, view?.refusal);
  return (
    <div className="relative flex">
      <span
        className={clsx(
          pill,
          'max-w-52 cursor-pointer truncate font-medium',
          refusal ? 'border-danger text-danger' : 'border-queue/50 text-queue',
        )}
      >
        {edgeLabelLines(edge)[0]}
        {view?.tallies.shovelled && (
          <span className="font-normal tabular-nums"> · {view.tallies.shovelled.toLocaleString('en')}</span>
        )}
      </span>
      {refusal && <RefusalCard refusal={refusal} />}
    </div>
  );
}

const tones: Partial<Record<GraphEdge['kind'], string>> = {
  publish: 'border-edge text-muted',
  alternate: 'border-caution/50 text-caution',
  'dead-letter': 'border-danger/45 text-danger',
};

export function EdgeLabels({ edge }: { edge: GraphEdge }): ReactNode {
  if (edge.kind === 'shovel') return <ShovelLabel edge={edge} />;
  if (hasFoldedLabel(edge)) return <FoldedBindings edges={[edge]} className={clsx(pill, 'border-edge')} />;
  // Keyed by index, because typing changes a binding's id and its label must keep the focus.
  if (edge.kind === 'binding')
    return edge.bindings.map((binding, index) => <BindingLabel key={index} binding={binding} edge={edge} />);
  return edgeLabelLines(edge).map((text) => (
    <span
      key={text}
      title={text}
      className={clsx(pill, tones[edge.kind], 'max-w-52 cursor-pointer truncate')}
    >
      {text}
    </span>
  ));
}

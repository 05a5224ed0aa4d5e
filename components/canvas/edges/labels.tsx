import clsx from 'clsx';
import type { ReactNode } from 'react';
import { updateBinding } from '@/lib/document/edits';
import { bindingId, HASHING, idOf } from '@/lib/document/identity';
import type { Binding } from '@/lib/document/schema';
import type { GraphLink } from '@/lib/routing/graph';
import { useDraft } from '../../editor/use-draft';
import { ProblemBadge } from '../../problems/badge';
import { useView } from '../../run/player';
import { useRefusal } from '../../run/refusal';
import { RefusalCard } from '../refusal-card';
import { Tick } from '../../message/tick';
import { useLight } from '../lights';
import { headersFromText } from './headers-text';
import { bindingText, labelTexts, LONGEST_LABEL, placeholderFor } from './label-texts';
import { presentBinding } from './present-binding';

const pill = 'rounded-md border bg-panel px-1.5 py-px text-[11.5px] leading-4.5';

function BindingLabel({ binding, link }: { binding: Binding; link: GraphLink }): ReactNode {
  const { type } = link;
  const id = bindingId(binding);
  const view = useView(id);
  const refusal = useRefusal(id, view?.refusal);
  const byHeaders = type === 'headers';
  const { props, error } = useDraft(bindingText(binding, type), (document, text) =>
    updateBinding(
      document,
      presentBinding(document, binding, link.bindings),
      byHeaders ? { arguments: headersFromText(text) } : { routing_key: text },
    ),
  );
  const placeholder = placeholderFor(type);
  const lit = useLight(id);
  const length = [...(props.value || placeholder)].length;
  return (
    <div className="relative flex items-center">
      {type === HASHING && <span className="rounded bg-canvas px-1 text-[11.5px] text-muted">weight</span>}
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
            refusal
              ? 'border-danger text-danger'
              : lit
                ? 'border-focus text-focus'
                : 'border-edge hover:border-focus',
            lit !== undefined && 'pl-5',
            type === 'fanout' && 'text-muted line-through',
          )}
        />
      )}
      {lit !== undefined && (props.value || placeholder) && (
        <span className="pointer-events-none absolute top-[5px] left-1.5">
          <Tick yes={lit} size={12} />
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

function ShovelLabel({ link }: { link: GraphLink }): ReactNode {
  const id = idOf({ ...link.from, kind: 'shovel' });
  const view = useView(id);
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
        {labelTexts(link)[0]}
        {view?.tallies.shovelled && (
          <span className="font-normal tabular-nums"> · {view.tallies.shovelled.toLocaleString('en')}</span>
        )}
      </span>
      {refusal && <RefusalCard refusal={refusal} />}
    </div>
  );
}

const tones: Partial<Record<GraphLink['kind'], string>> = {
  publish: 'border-edge text-muted',
  alternate: 'border-caution/50 text-caution',
  'dead-letter': 'border-danger/45 text-danger',
};

export function Labels({ link }: { link: GraphLink }): ReactNode {
  if (link.kind === 'shovel') return <ShovelLabel link={link} />;
  // Keyed by index, because typing changes a binding's id and its label must keep the focus.
  if (link.kind === 'binding')
    return link.bindings.map((binding, index) => <BindingLabel key={index} binding={binding} link={link} />);
  return labelTexts(link).map((text) => (
    <span
      key={text}
      title={text}
      className={clsx(pill, tones[link.kind], 'max-w-52 cursor-pointer truncate')}
    >
      {text}
    </span>
  ));
}

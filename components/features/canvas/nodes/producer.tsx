import { ChevronDown, Repeat, Square } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { keyEditingStore } from '@/components/features/message/message-selection';
import { useIsRepeating, useNodeView, useWorkbench } from '@/components/state/hooks';
import { Button, IconButton } from '@/components/ui/button';
import { Menu, MenuItem } from '@/components/ui/popup/menu';
import { updateNode } from '@/lib/document/edits/nodes';
import { findNode, idOf, refOf, refTo } from '@/lib/document/identity';
import { sampleExpansions } from '@/lib/document/placeholders';
import type { Producer } from '@/lib/document/schema';
import { showsSafety } from '@/lib/playback/confirm-scheduler';
import { useDraft } from '../editing/use-draft';
import { useDisplayedDocument } from '../view/displayed-document';
import { Amqp1Address } from './amqp1-address';
import {
  Chips,
  Count,
  NodeFooter,
  NodeShell,
  NodeTitle,
  StatusLines,
  type NodeBodyProps,
} from './node-shell';
import { producerChips, producerStatus } from './node-text';

export function KeyField({ producer, onEnter }: { producer: Producer; onEnter(): void }): ReactNode {
  const workbench = useWorkbench();
  const ref = refOf('producer', producer);
  const { keys, routing_key } = producer;
  const rotates = producer.rotate_keys && keys.length > 0;
  const { props } = useDraft(rotates ? '' : routing_key, (document, key) =>
    updateNode(document, ref, { routing_key: key, rotate_keys: false }),
  );
  // A field that is removed while it has the focus gets no blur event.
  useEffect(() => () => keyEditingStore(workbench).setState({ producer: undefined }), [workbench]);
  const choose = (change: Partial<Producer>): void =>
    void workbench.editor.edit((document) => updateNode(document, ref, change));
  return (
    <div
      className="relative mt-1.5"
      onFocus={() => keyEditingStore(workbench).setState({ producer: idOf(ref) })}
      onBlur={() => keyEditingStore(workbench).setState({ producer: undefined })}
      onKeyDown={(event) => event.key === 'Enter' && event.target instanceof HTMLInputElement && onEnter()}
    >
      <input
        {...props}
        // Even a drawing that is otherwise fixed lets the user try another key.
        readOnly={workbench.isViewer}
        aria-label="Routing key"
        title={routing_key}
        placeholder={rotates ? `${keys.length} keys in turn` : 'routing key'}
        className={`nodrag input h-7 pl-1.5 font-mono text-[11.5px] text-ellipsis ${keys.length > 0 ? 'pr-5.5' : ''}`}
      />
      {keys.length > 0 && (
        <Menu
          trigger={
            <IconButton label="Choose a key" icon={ChevronDown} className="absolute top-0.5 right-0.5 w-5" />
          }
        >
          {keys.map((key, index) => (
            <MenuItem
              key={index}
              checked={!rotates && key === routing_key}
              onSelect={() => choose({ routing_key: key, rotate_keys: false })}
            >
              <span className="font-mono text-[12px]">{key || '(no key)'}</span>
            </MenuItem>
          ))}
          <MenuItem checked={rotates} onSelect={() => choose({ rotate_keys: true })}>
            All in turn
          </MenuItem>
        </Menu>
      )}
    </div>
  );
}

function LookupField({ producer }: { producer: Producer }): ReactNode {
  const workbench = useWorkbench();
  const { targets, lookup_key, exchange } = producer;
  const keys = [
    ...new Set([...targets.map(({ key }) => key), ...(exchange === undefined ? [] : ['']), lookup_key]),
  ];
  return (
    <select
      aria-label="Lookup key"
      disabled={workbench.isViewer}
      className="nodrag input mt-1.5 h-7 px-0.5 text-[11.5px]"
      value={keys.indexOf(lookup_key)}
      onChange={({ target }) =>
        workbench.editor.edit((document) =>
          updateNode(document, refOf('producer', producer), { lookup_key: keys[Number(target.value)] }),
        )
      }
    >
      {keys.map((key, index) => (
        <option key={key} value={index}>
          {key === '' ? 'no lookup key: the default' : `lookup ${key}`}
        </option>
      ))}
    </select>
  );
}

function PackMeter({ fraction }: { fraction: number }): ReactNode {
  return (
    <div className="mt-1 h-1.5 overflow-hidden rounded-full bg-line" aria-hidden>
      <div
        className="h-full bg-producer transition-[width]"
        style={{ width: `${Math.min(1, fraction) * 100}%` }}
      />
    </div>
  );
}

export function TransactionButtons({
  producer: { name: producer, vhost },
  isOpen,
}: {
  producer: Producer;
  isOpen: boolean;
}): ReactNode {
  const { run } = useWorkbench();
  return (
    <div className="mt-1.5 flex gap-1.5">
      <Button
        small
        className="grow"
        disabled={!isOpen}
        onClick={() => run.performSteps({ do: 'commit', producer, vhost })}
      >
        Commit
      </Button>
      <Button
        small
        className="grow"
        disabled={!isOpen}
        onClick={() => run.performSteps({ do: 'rollback', producer, vhost })}
      >
        Roll back
      </Button>
    </div>
  );
}

export function ProducerNode({ node, item, selected }: NodeBodyProps<Producer>): ReactNode {
  const { run } = useWorkbench();
  const view = useNodeView(node.id);
  const isRepeating = useIsRepeating(node.id);
  const { name: producer, vhost, exchange, routing_key, rotate_keys, rate, burst, pack } = item;
  const withSafety = useDisplayedDocument((document) => showsSafety(document, item));
  const addressesNothing = useDisplayedDocument(
    (document) =>
      exchange === '' &&
      !rotate_keys &&
      !sampleExpansions(routing_key).some((key) => findNode(document, refTo('queue', vhost, key))),
  );
  const send = (): void => run.performSteps({ do: 'send', producer, vhost });
  return (
    <NodeShell
      node={node}
      view={view}
      selected={selected}
      absent={view?.activity.offline !== undefined}
      unusedHandle={item.request ? undefined : 'in'}
      className="w-48"
    >
      <NodeTitle node={node}>
        {view?.tallies.sent && (
          <span className="text-[11.5px] text-muted [&_b]:font-semibold [&_b]:text-ink">
            <Count value={view.tallies.sent} noun="sent" />
          </span>
        )}
      </NodeTitle>
      {item.protocol === '1.0' && <Amqp1Address item={item} />}
      <KeyField producer={item} onEnter={send} />
      {item.targets.length > 0 && <LookupField producer={item} />}
      <div className="mt-1.5 flex gap-1.5">
        <Button action="send" tone="primary" className="grow" onClick={send}>
          Send
        </Button>
        <Button
          icon={isRepeating ? Square : Repeat}
          aria-label={`${isRepeating ? 'Stop repeating' : 'Repeat'} ${rate}/s`}
          title={isRepeating ? 'Stop repeating' : `Send ${rate} a second`}
          className={
            isRepeating ? 'border-accent! text-accent [&>svg]:size-2.5 [&>svg]:fill-current' : undefined
          }
          onClick={() => run.performSteps({ do: isRepeating ? 'stop' : 'repeat', producer, vhost })}
        >
          {rate}/s
        </Button>
      </div>
      {burst > 1 && (
        <Button
          small
          className="mt-1.5 w-full"
          onClick={() => run.performSteps({ do: 'send', producer, vhost, count: burst })}
        >
          Send {burst.toLocaleString('en')} at once
        </Button>
      )}
      {item.safety === 'transaction' && !item.auto_commit && (
        <TransactionButtons producer={item} isOpen={Boolean(view?.activity.uncommitted)} />
      )}
      <StatusLines lines={producerStatus(item, withSafety, view)} />
      {pack && <PackMeter fraction={(view?.activity.packing ?? 0) / pack.count} />}
      <Chips chips={producerChips(item, withSafety)} />
      {addressesNothing && <NodeFooter>The default exchange finds no queue of this name.</NodeFooter>}
    </NodeShell>
  );
}

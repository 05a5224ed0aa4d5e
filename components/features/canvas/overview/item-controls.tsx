import { Repeat, Square } from 'lucide-react';
import type { ReactNode } from 'react';
import { useIsRepeating, useNodeView, useWorkbench } from '@/components/state/hooks';
import { Button, IconButton } from '@/components/ui/button';
import type { Consumer, Document, Producer } from '@/lib/document/schema';
import type { Item } from '@/lib/overview/items';
import { ConsumerControls, useManualAck } from '../nodes/consumer';
import { KeyField, TransactionButtons } from '../nodes/producer';
import { isExternal } from '../view/external-overlay';

// The buttons in the line of a producer or a consumer.

/** The room for a line's buttons, in pixels. An embed has no inspector, so it has a wider field for the routing key. */
export function controlsWidth({ id, kind, fold, nodes }: Item, shown: Document, isEmbedded = false): number {
  if (fold || (kind !== 'producer' && kind !== 'consumer') || isExternal(shown, id)) return 0;
  if (kind === 'producer')
    return (commitsByHand(nodes[0]?.item as Producer) ? 310 : 190) + (isEmbedded ? 56 : 0);
  const { mode, protocol } = nodes[0]?.item as Consumer;
  const icons = mode === 'worker' || protocol === '1.0' ? 74 : 50;
  return icons + (mode !== 'by-hand' ? 0 : protocol === '1.0' ? 226 : 204);
}

const commitsByHand = ({ safety, auto_commit }: Producer): boolean =>
  safety === 'transaction' && !auto_commit;

function ProducerControls({ id, producer }: { id: string; producer: Producer }): ReactNode {
  const { run } = useWorkbench();
  const isRepeating = useIsRepeating(id);
  const isOpen = Boolean(useNodeView(id)?.activity.uncommitted);
  const target = { producer: producer.name, vhost: producer.vhost };
  const send = (): void => run.performSteps({ do: 'send', ...target });
  return (
    <>
      <span className="w-28 min-w-0 in-data-embedded:w-42 [&_button]:top-0 [&_input]:block [&_input]:h-5 [&_input]:text-[11px]">
        <KeyField producer={producer} onEnter={send} />
      </span>
      <Button small action="send" tone="primary" onClick={send}>
        Send
      </Button>
      <IconButton
        label={`${isRepeating ? 'Stop repeating' : 'Repeat'} ${producer.rate}/s`}
        icon={isRepeating ? Square : Repeat}
        className={isRepeating ? 'text-accent! [&>svg]:size-2.5 [&>svg]:fill-current' : undefined}
        onClick={() => run.performSteps({ do: isRepeating ? 'stop' : 'repeat', ...target })}
      />
      {commitsByHand(producer) && <TransactionButtons producer={producer} isOpen={isOpen} />}
    </>
  );
}

function ConsumerButtons({ id, consumer }: { id: string; consumer: Consumer }): ReactNode {
  const view = useNodeView(id);
  const { buttons } = useManualAck({ consumer, view });
  return (
    <>
      {consumer.mode === 'by-hand' && buttons}
      <ConsumerControls consumer={consumer} view={view} />
    </>
  );
}

export function ItemControls({ item: { id, kind, nodes } }: { item: Item }): ReactNode {
  const own = nodes[0]?.item;
  return (
    <span className="flex shrink-0 items-center gap-1 font-normal in-data-wraps:max-w-full in-data-wraps:basis-full in-data-wraps:justify-end [&_button]:h-5 [&_div]:mt-0">
      {kind === 'producer' ? (
        <ProducerControls id={id} producer={own as Producer} />
      ) : (
        <ConsumerButtons id={id} consumer={own as Consumer} />
      )}
    </span>
  );
}

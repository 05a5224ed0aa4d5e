import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Card, Hint } from '@/components/ui/blocks';
import { Button, IconButton } from '@/components/ui/button';
import { setShovel } from '@/lib/document/edits/connect';
import { vhostsOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import type { ProducerTarget } from '@/lib/document/producer';
import type { Document, Producer } from '@/lib/document/schema';
import type { Shovel } from '@/lib/document/shovel';
import { CollapsibleGroup } from '../fields/collapsible-group';
import { bindFields, optionalText, SelectField, TextField, type Patch } from '../fields/fields';

// The fields for the two ways of sending to another vhost: a producer's targets, and a shovel.

type Address = Omit<ProducerTarget, 'key'>;

const namesIn = (items: { vhost: string; name: string }[], vhost: string): string[] =>
  items.flatMap((item) => (item.vhost === vhost ? item.name : []));

function firstAddressIn({ exchanges, queues }: Document, vhost: string): Address {
  const [exchange = ''] = namesIn(exchanges, vhost);
  return { vhost, exchange, routing_key: exchange === '' ? namesIn(queues, vhost)[0] : undefined };
}

function AddressFields({
  document,
  address,
  patch,
}: {
  document: Document;
  address: Address;
  patch: Patch<Address>;
}): ReactNode {
  const { vhost, exchange, routing_key } = address;
  const [field, queues] = [
    bindFields({ vhost, exchange, routing_key }, patch),
    namesIn(document.queues, vhost),
  ];
  return (
    <>
      <SelectField
        label="Into the vhost"
        value={vhost}
        options={vhostsOf(document)}
        change={(edited, next) => patch(edited, firstAddressIn(edited, next))}
      />
      <SelectField
        label="To the exchange"
        value={exchange}
        options={[['', 'default exchange: the key names a queue'], ...namesIn(document.exchanges, vhost)]}
        change={(edited, next) =>
          patch(edited, { exchange: next, routing_key: next === '' ? queues[0] : undefined })
        }
      />
      <TextField
        mono
        label="With the key"
        placeholder="the message’s own"
        suggestions={exchange === '' ? queues : undefined}
        {...optionalText(field('routing_key'))}
      />
    </>
  );
}

export function ShovelFields({ document, shovel }: { document: Document; shovel: Shovel }): ReactNode {
  const { vhost, queue: name, to_vhost, exchange, routing_key } = shovel;
  const address = { vhost: to_vhost, exchange, routing_key };
  const patch: Patch<Address> = (edited, change) => {
    const { vhost: to_vhost, ...rest } = { ...address, ...change };
    return setShovel(edited, { vhost, name }, { to_vhost, ...rest });
  };
  return <AddressFields document={document} address={address} patch={patch} />;
}

export function TargetsGroup({
  document,
  item,
  patch,
}: {
  document: Document;
  item: Producer;
  patch: Patch<Producer>;
}): ReactNode {
  const { editor } = useWorkbench();
  const { targets } = item;
  const add = (edited: Document): Document => {
    const vhost =
      vhostsOf(edited).find(
        (name) => name !== item.vhost && !targets.some((target) => target.vhost === name),
      ) ?? item.vhost;
    let key = vhost;
    for (let number = 2; targets.some((target) => target.key === key); number++) key = `${vhost}-${number}`;
    return patch(edited, { targets: [...targets, { key, ...firstAddressIn(edited, vhost) }] });
  };
  return (
    <CollapsibleGroup
      title="Targets"
      summary={targets.length > 0 ? targets.map(({ key }) => key) : ['only the one above']}
    >
      <Hint>
        The lookup key picks a target, in any vhost. With no target of that key, a message goes to the
        default: what it sends to above.
      </Hint>
      {targets.length > 0 && (
        <TextField
          mono
          label="Lookup key"
          {...bindFields(item, patch)('lookup_key')}
          hint="{{key}} is the routing key, and {{choice:a|b}} picks one."
        />
      )}
      {targets.map((target, index) => {
        const change: Patch<ProducerTarget> = (edited, part) => {
          if (targets.some((other) => other !== target && other.key === part.key))
            throw new InputError('Another target has this key.');
          return patch(edited, { targets: targets.with(index, { ...target, ...part }) });
        };
        return (
          <Card key={index} label={`Target ${index + 1}`}>
            <div className="grid grid-cols-[1fr_auto] gap-1">
              <TextField mono label="For the lookup key" {...bindFields(target, change)('key')} />
              <IconButton
                label="Remove target"
                icon={X}
                className="mt-6"
                onClick={() =>
                  editor.edit((edited) => patch(edited, { targets: targets.toSpliced(index, 1) }))
                }
              />
            </div>
            <AddressFields document={document} address={target} patch={change} />
          </Card>
        );
      })}
      <Button
        small
        icon={Plus}
        disabled={targets.length >= limits.instances}
        onClick={() => editor.edit(add)}
      >
        Add target
      </Button>
    </CollapsibleGroup>
  );
}

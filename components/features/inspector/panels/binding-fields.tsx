import { Plus, X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { bindingSearchStore, useBindingSearch } from '@/components/features/canvas/view/binding-search';
import { RefusalNote } from '@/components/features/problems/refusal';
import { useWorkbench } from '@/components/state/hooks';
import { Card, Hint } from '@/components/ui/blocks';
import { Button, IconButton } from '@/components/ui/button';
import { bindingLabelText, hasFoldedLabel } from '@/lib/diagram/edge-label-text';
import { removeBinding, updateBinding } from '@/lib/document/edits/bindings';
import { connect } from '@/lib/document/edits/connect';
import { bindingId, CONSISTENT_HASH_TYPE } from '@/lib/document/identity';
import type { Binding } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import type { GraphEdge } from '@/lib/semantics/graph/graph';
import { matchModes } from '@/lib/semantics/routing/match';
import { bindFields, SelectField, TextField } from '../fields/fields';
import { bindEntries, TableEditor } from '../fields/table-editor';

const MAX_CARDS = 10;

const keyHints = new Map([
  ['direct', 'A message needs exactly this routing key.'],
  ['topic', 'Words between dots. * is one word, # is any number.'],
  ['fanout', 'A fanout exchange ignores the key.'],
  [CONSISTENT_HASH_TYPE, 'A weight: this binding’s share of the keys, beside the others’.'],
]);

function BindingFields({
  binding,
  type,
  number,
}: {
  binding: Binding;
  type: string;
  number: number;
}): ReactNode {
  const { editor } = useWorkbench();
  const field = bindFields(binding, (document, change) => updateBinding(document, binding, change));
  const match = bindEntries(binding.arguments, field('arguments').change).text('x-match');
  return (
    <Card label={`Binding ${number}`}>
      <div data-binding={number} className="grid grid-cols-[1fr_auto] gap-1">
        {type === 'headers' ? (
          <SelectField
            label="Headers to match"
            {...match}
            value={match.value ?? 'all'}
            options={matchModes}
          />
        ) : (
          <TextField mono label="Binding key" {...field('routing_key')} hint={keyHints.get(type)} />
        )}
        <IconButton
          label="Remove binding"
          icon={X}
          className="mt-6"
          onClick={() => editor.edit((document) => removeBinding(document, binding))}
        />
      </div>
      <TableEditor
        noun={type === 'headers' ? 'header' : 'argument'}
        {...field('arguments')}
        omit={type === 'headers' && match.value !== undefined ? 'x-match' : undefined}
      />{' '}
      <RefusalNote id={bindingId(binding)} />
    </Card>
  );
}

/** The indexes of the bindings whose key contains a text, shortest key first. Without a text, the newest is first. */
function findBindings({ bindings, type }: GraphEdge, text: string): number[] {
  const keys = bindings.map((binding) => bindingLabelText(binding, type).toLowerCase());
  const found = [...keys.keys()].filter((index) => keys[index]?.includes(text.toLowerCase()));
  return text === ''
    ? found.reverse()
    : found.sort((a, b) => (keys[a]?.length ?? 0) - (keys[b]?.length ?? 0));
}

/** The cards of the bindings that a search finds. The search is not repeated while a key is edited, so its card stays. */
function FoundBindings({ edge, type, text }: { edge: GraphEdge; type: string; text: string }): ReactNode {
  const [search, setSearch] = useState({ found: findBindings(edge, text), count: edge.bindings.length });
  const count = edge.bindings.length;
  // A new binding is shown first, whatever its key.
  if (count !== search.count)
    setSearch({
      count,
      found: [...new Set([...(count > search.count ? [count - 1] : []), ...findBindings(edge, text)])],
    });
  const shown = search.found.slice(0, MAX_CARDS);
  return (
    <>
      <Hint>
        Showing {shown.length} of {plural(count, 'binding')}.
      </Hint>
      {shown.map((index) => {
        const binding = edge.bindings[index];
        return binding && <BindingFields key={index} binding={binding} type={type} number={index + 1} />;
      })}
    </>
  );
}

/** A card for each of an edge's bindings or, if there are many, a search among them. */
export function Bindings({ edge, type }: { edge: GraphEdge; type: string }): ReactNode {
  const workbench = useWorkbench();
  const text = useBindingSearch((search) => (search.edge === edge.id ? search.text : ''));
  const addButton = (
    <Button icon={Plus} onClick={() => workbench.editor.edit((edited) => connect(edited, edge))}>
      Add binding
    </Button>
  );
  if (!hasFoldedLabel(edge))
    return (
      <>
        {edge.bindings.map((binding, index) => (
          <BindingFields key={index} binding={binding} type={type} number={index + 1} />
        ))}
        {addButton}
      </>
    );
  return (
    <>
      <div className="flex gap-1.5">
        <input
          type="search"
          aria-label="Find a binding"
          placeholder="Find a binding"
          className="input pointer-events-auto!"
          value={text}
          onChange={({ target }) =>
            bindingSearchStore(workbench).setState({ edge: edge.id, text: target.value })
          }
        />
        {addButton}
      </div>
      <FoundBindings key={`${edge.id} ${text}`} edge={edge} type={type} text={text} />
    </>
  );
}

import type { ReactNode } from 'react';
import { Section } from '@/components/features/glossary/section';
import { useWorkbench } from '@/components/state/hooks';
import { Hint } from '@/components/ui/blocks';
import { Button } from '@/components/ui/button';
import { Prose } from '@/components/ui/prose';
import { packedBodies } from '@/lib/document/body';
import type { EventOf } from '@/lib/events/event-types';
import type { MessageStory, Routing } from '@/lib/explain/message-story';
import { inlineCode } from '@/lib/semantics/routing/explain-binding';
import { queuesReached } from '@/lib/semantics/routing/explain-route';
import { Abridged } from './abridged';
import { Journey } from './journey';
import { KeyMark } from './key-mark';
import { BodySection, EntriesSection } from './message-content';
import { selectMessage } from './message-selection';
import { RouteExplanation } from './route-explanation';
import { useStory } from './use-story';

/** Of many routings, the first says how the message came in, and the last where it ended. */
const ROUTINGS_AT_EACH_END = 1;

/** Removes repeats, because a message in a loop is usually routed the same way each time. */
function distinctRoutings(routings: Routing[]): Routing[] {
  return [
    ...new Map(
      routings.map((routing) => [
        JSON.stringify([routing.from?.queue, routing.keys, queuesReached(routing.stops)]),
        routing,
      ]),
    ).values(),
  ];
}

function DeathsSection({ story }: { story: MessageStory }): ReactNode {
  const latest = [
    ...new Map(
      story.copies.filter(({ isDeadLetter }) => isDeadLetter).map((copy) => [copy.queue, copy]),
    ).values(),
  ];
  if (latest.length === 0) return null;
  return (
    <Section title="x-death">
      <Abridged items={latest} noun="dead letters" atEachEnd={1} as="div">
        {({ copy, queue, deaths }) => (
          <div key={copy} className="text-[12px] wrap-anywhere">
            <p className="text-muted">
              <Prose text={`On the dead letter in ${inlineCode(queue)}`} />
            </p>
            {deaths.map((death, index) => (
              <p key={index} className="pl-3 font-mono text-[11.5px]">
                {death.queue} · {death.reason} · {death.count}×
              </p>
            ))}
          </div>
        )}
      </Abridged>
    </Section>
  );
}

function PackSection({ published }: { published: EventOf<'published'> }): ReactNode {
  const parts = packedBodies(published);
  if (!parts) return null;
  return (
    <Section title={`A pack of ${parts.length}`}>
      <ol
        tabIndex={0}
        className="max-h-40 list-inside list-decimal overflow-y-auto font-mono text-[11.5px] marker:text-muted"
      >
        {parts.map((part, index) => (
          <li key={index} className="truncate">
            {part}
          </li>
        ))}
      </ol>
    </Section>
  );
}

/** The inspector's panel for one message: where it went and why, and its content. */
export function MessagePanel({ message }: { message: number }): ReactNode {
  const workbench = useWorkbench();
  const story = useStory(message);
  if (!story) return null;
  const { published, routings, copies } = story;
  if (
    !published &&
    (workbench.player.timeline.published.has(message) || !workbench.player.timeline.isPartial)
  )
    return <Hint>It has not been sent by this time.</Hint>;
  const follows = published?.follows;
  const routingKey = published?.routingKey ?? copies[0]?.keys[0];

  return (
    <>
      {routingKey !== undefined && (
        <p className="flex gap-2 font-mono text-[12px] wrap-anywhere [&>span:first-child]:mt-0.5">
          <KeyMark routingKey={routingKey} /> <span className="min-w-0">{routingKey || '(no key)'}</span>
        </p>
      )}
      {!published && (
        <Hint>
          It was sent before the history begins, so its content and first events are no longer known.
        </Hint>
      )}
      {follows !== undefined && (
        <Button small onClick={() => selectMessage(workbench, follows)}>
          {published?.consumer === undefined ? 'Another try of' : 'Sent because of'} message {follows}
        </Button>
      )}
      <Section title="Journey">
        <Journey story={story} />
      </Section>
      <Abridged
        items={[...distinctRoutings(routings).entries()]}
        noun="dead-letter routes"
        atEachEnd={ROUTINGS_AT_EACH_END}
        as="div"
      >
        {([index, { from, keys, stops }]) => (
          <Section key={index} title={from ? 'Where its dead letter went' : 'Why it went there'}>
            {from && (
              <Hint>
                <Prose text={`From ${inlineCode(from.queue)}. Its key is ${inlineCode(keys[0] ?? '')}.`} />
              </Hint>
            )}
            <RouteExplanation visits={stops} />
          </Section>
        )}
      </Abridged>
      <DeathsSection story={story} />
      {published && (
        <>
          <EntriesSection title="Headers" entries={Object.entries(published.headers)} />
          <EntriesSection title="Properties" entries={Object.entries(published.properties)} />
          <PackSection published={published} />
          <BodySection body={published.body} binary={published.binary} />
        </>
      )}
    </>
  );
}

import type { ReactNode } from 'react';
import { switchBroker } from '@/components/state/run/run-controls';
import { useRunStatus } from '@/components/state/run/run-status';
import { chooseBroker } from '@/components/state/run/sync-environment';
import { readStored, writeStored } from '@/components/ui/browser';
import { Button } from '@/components/ui/button';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { Lesson } from '@/lib/lessons/format/schema';

const KEY = 'warren.lesson-broker';

function suitableBrokers(lesson: Lesson, brokers: BrokerSummary[]): string[] {
  return brokers
    .filter(({ virtual }) => lesson.brokers.includes(virtual ? 'builtin' : 'rabbitmq'))
    .map(({ name }) => name);
}

/** Chooses a broker that the lesson supports, and remembers the learner's choice for the next lesson. */
export function chooseLessonBroker(lesson: Lesson, brokers: BrokerSummary[]): () => void {
  const names = suitableBrokers(lesson, brokers);
  const chosen = names.find((name) => name === readStored('sessionStorage', KEY)) ?? names[0];
  if (chosen !== undefined) chooseBroker(chosen);
  return useRunStatus.subscribe(
    ({ broker }, before) => broker !== before.broker && writeStored('sessionStorage', KEY, broker),
  );
}

/** Says that a lesson needs one kind of broker: on its first page, and whenever another kind is chosen. */
export function BrokerRequirementNote({
  lesson,
  isFirstPage,
}: {
  lesson: Lesson;
  isFirstPage: boolean;
}): ReactNode {
  const { brokers, broker } = useRunStatus();
  const names = suitableBrokers(lesson, brokers);
  const [[other], isSuitable] = [names, names.includes(broker)];
  if (new Set(lesson.brokers).size > 1 || (isSuitable && !isFirstPage)) return null;
  return (
    <div
      role="note"
      className={`flex shrink-0 items-center gap-2 border-b border-line px-4 py-1.5 text-[12px] ${isSuitable ? 'bg-well' : 'bg-caution-well'}`}
    >
      <p className="grow">
        This lesson needs {lesson.brokers.includes('builtin') ? 'the built-in broker' : 'a real RabbitMQ'}
        {isSuitable
          ? ', so it runs there.'
          : other
            ? '.'
            : '. This server has none, so it may go differently.'}
      </p>
      {!isSuitable && other && (
        <Button small onClick={() => switchBroker(other)}>
          Switch to it
        </Button>
      )}
    </div>
  );
}

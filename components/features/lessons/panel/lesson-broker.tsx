import type { ReactNode } from 'react';
import { useRunStatus, useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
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
export function chooseLessonBroker(workbench: Workbench, lesson: Lesson): () => void {
  const names = suitableBrokers(lesson, workbench.host.brokers);
  const chosen = names.find((name) => name === workbench.storage.session.read(KEY)) ?? names[0];
  // A run that was rejoined after a reload stays on its broker.
  if (chosen !== undefined && !workbench.run.handle) workbench.run.chooseBroker(chosen);
  return workbench.run.subscribe(
    ({ broker }, before) => broker !== before.broker && workbench.storage.session.write(KEY, broker),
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
  const workbench = useWorkbench();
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
        {isSuitable ? ', so it runs there.' : other ? '.' : '. There is none here, so it may go differently.'}
      </p>
      {!isSuitable && other && (
        <Button small onClick={() => workbench.run.switchBroker(other)}>
          Switch to it
        </Button>
      )}
    </div>
  );
}

const LEVELS = 28;

const levelName = (level) => `celery_delayed_${level}`;

/** The routing key that delays a task: the seconds as 28 binary digits, then the queue's name. */
export const delayKey = (seconds) => `${[...seconds.toString(2).padStart(LEVELS, '0')].join('.')}.tasks`;

/**
 * Delayed delivery as Celery builds it. Each level reads one digit of the key. A 1 holds the message in that
 * level's queue for 2^level units of time, and a 0 passes it straight to the next level.
 */
export function delayLevels(unitMs = 1_000) {
  const levels = Array.from({ length: LEVELS }, (_, index) => LEVELS - 1 - index);
  const next = (level) => (level === 0 ? 'celery_delayed_delivery' : levelName(level - 1));
  const pattern = (level, digit) => `${'*.'.repeat(LEVELS - 1 - level)}${digit}.#`;
  return {
    warren: 1,
    exchanges: [...levels.map(levelName), next(0)].map((name) => ({ name, type: 'topic' })),
    queues: [
      ...levels.map((level) => ({
        name: levelName(level),
        arguments: { 'x-message-ttl': 2 ** level * unitMs, 'x-dead-letter-exchange': next(level) },
      })),
      { name: 'tasks' },
    ],
    bindings: [
      ...levels.flatMap((level) => [
        { source: levelName(level), destination: levelName(level), routing_key: pattern(level, 1) },
        {
          source: levelName(level),
          destination: next(level),
          destination_type: 'exchange',
          routing_key: pattern(level, 0),
        },
      ]),
      { source: next(0), destination: 'tasks', routing_key: '#.tasks' },
    ],
  };
}

import { countsTowardsLimit, type Return } from '@/lib/semantics/settings/redelivery';
import type { VersionProfile } from '@/lib/semantics/version-profile';

/** Says whether one way to requeue a message brings it closer to a delivery limit. */
export function describeLimitEffect(
  how: Pick<Return, 'method' | 'protocol'>,
  profile: VersionProfile,
): string {
  const counts = countsTowardsLimit({ cause: 'reject', requeue: true, ...how }, profile);
  return `On RabbitMQ ${profile.series}, that ${counts ? 'counts' : 'does not count'} towards a quorum queue’s delivery limit.`;
}

import { z } from 'zod';
import type { BrokerAddress } from '../address';
import { callManagementApi } from './request';

const featuresSchema = z.array(z.object({ name: z.string(), state: z.string().optional() }));

/**
 * Whether the node permits each deprecated feature, which its configuration can change. Empty if the broker is too
 * old to say, or the login may not ask.
 */
export async function readDeprecatedFeatures(address: BrokerAddress): Promise<Record<string, boolean>> {
  const { body } = await callManagementApi(address, 'GET', ['deprecated-features']);
  const features = featuresSchema.safeParse(body).data ?? [];
  return Object.fromEntries(
    features.flatMap(({ name, state }) => (state ? [[name, state === 'permitted']] : [])),
  );
}

import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { VhostWatchScreen } from '@/components/screens/vhost-watch/client-only';
import { server } from '../server';

interface VhostRoute {
  searchParams: Promise<Record<string, string | string[] | undefined>>;
}

async function targetOf({ searchParams }: VhostRoute): Promise<{ broker?: string; vhost?: string }> {
  const { broker, vhost } = await searchParams;
  return { broker: [broker].flat()[0], vhost: [vhost].flat()[0] };
}

export async function generateMetadata(route: VhostRoute): Promise<Metadata> {
  const { vhost } = await targetOf(route);
  return { title: `${vhost ? `Vhost ${vhost}` : 'Watch a live vhost'} · Warren`, robots: { index: false } };
}

export default async function Page(route: VhostRoute): Promise<ReactNode> {
  const target = await targetOf(route);
  return <VhostWatchScreen brokers={server().brokers} {...target} />;
}

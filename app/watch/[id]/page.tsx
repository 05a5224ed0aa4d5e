import type { Metadata } from 'next';
import { connection } from 'next/server';
import type { ReactNode } from 'react';
import { ViewerScreen } from '@/components/screens/viewer/client-only';
import { server, type PresentationRoute } from '../../server';

export const metadata: Metadata = { title: 'Watching · Warren', robots: { index: false } };

export default async function Page({ params }: PresentationRoute): Promise<ReactNode> {
  await connection();
  return <ViewerScreen id={(await params).id} brokers={server().brokers} />;
}

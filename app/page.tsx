import { connection } from 'next/server';
import type { ReactNode } from 'react';
import { EditorScreen } from '@/components/screens/editor/client-only';
import { entries } from '@/lib/lessons/catalogue';
import { server } from './server';

export default async function Page(): Promise<ReactNode> {
  await connection();
  const { brokers, document } = server();
  const course = entries.map(({ number, name, title }) => ({ number, name, title }));
  // The document is passed as JSON text, because React's serialisation drops a key named `__proto__`.
  return <EditorScreen brokers={brokers} course={course} served={document && JSON.stringify(document)} />;
}

import '@fontsource-variable/inter';
import '@fontsource-variable/jetbrains-mono';
import type { Metadata } from 'next';
import { connection } from 'next/server';
import type { ReactNode } from 'react';
import './globals.css';

export const metadata: Metadata = {
  title: 'Warren',
  description: 'A RabbitMQ playground: draw a topology, send messages, and watch what the broker does.',
};

export default async function Layout({ children }: { children: ReactNode }): Promise<ReactNode> {
  // A page's scripts carry the CSP nonce of its request, so no page can be prerendered.
  await connection();
  return (
    <html lang="en" data-public-url={globalThis.warren?.publicUrl}>
      <body>{children}</body>
    </html>
  );
}

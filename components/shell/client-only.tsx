'use client';

import dynamic from 'next/dynamic';

/** What the playground shows first depends on the browser's storage, so the server cannot render it. */
export const ClientOnly = dynamic(() => import('./playground').then((module) => module.Playground), {
  ssr: false,
});

'use client';

import dynamic from 'next/dynamic';

/** The first drawing depends on the browser's storage, so the server cannot render the editor. */
export const ClientOnly = dynamic(() => import('./playground').then((module) => module.Playground), {
  ssr: false,
});

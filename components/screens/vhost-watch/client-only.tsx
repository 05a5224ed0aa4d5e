'use client';

import dynamic from 'next/dynamic';

/** The owner's key is in the browser's storage, so the server has nothing to render. */
export const VhostWatchScreen = dynamic(
  () => import('./vhost-watch-screen').then((module) => module.VhostWatchScreen),
  { ssr: false },
);

'use client';

import dynamic from 'next/dynamic';

/** Everything that a viewer sees arrives over a socket, so the server has nothing to render. */
export const ViewerScreen = dynamic(() => import('./viewer-screen').then((module) => module.ViewerScreen), {
  ssr: false,
});

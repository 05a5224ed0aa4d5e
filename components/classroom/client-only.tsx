'use client';

import dynamic from 'next/dynamic';

/** Everything that a viewer sees arrives over a socket, so the server has nothing to render. */
export const Viewer = dynamic(() => import('./viewer').then((module) => module.Viewer), { ssr: false });

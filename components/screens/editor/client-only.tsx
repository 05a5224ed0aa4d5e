'use client';

import dynamic from 'next/dynamic';

/** The first drawing depends on the browser's storage, so the server cannot render the editor. */
export const EditorScreen = dynamic(() => import('./editor-screen').then((module) => module.EditorScreen), {
  ssr: false,
});

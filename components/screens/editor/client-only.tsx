'use client';

import { lazyComponent } from '@/components/ui/lazy';

/** The first drawing depends on the browser's storage, so the server cannot render the editor. */
export const EditorScreen = lazyComponent(async () => (await import('./editor-screen')).EditorScreen, {
  rare: true,
  renderFailure: () => (
    <p role="alert" className="p-6">
      The editor could not be fetched. Check that the Warren server is running, and reload the page.
    </p>
  ),
});

// A page with two editors side by side, which only two-workbenches.spec.ts bundles and serves.
import { createRoot } from 'react-dom/client';
import { EditorView } from '@/components/screens/editor/editor-screen';
import { WorkbenchContext } from '@/components/state/hooks';
import { HttpRunHost } from '@/components/state/host/http-run-host';
import { browserStorage } from '@/components/state/storage';
import { Workbench } from '@/components/state/workbench';

const host = new HttpRunHost([
  { name: 'builtin', product: 'Built-in broker', version: '4.0', virtual: true },
]);

for (const element of document.querySelectorAll<HTMLElement>('[data-drawing]')) {
  const workbench = new Workbench(host, browserStorage(`${element.dataset.testid}:`));
  createRoot(element).render(
    <WorkbenchContext value={workbench}>
      <EditorView course={[]} drawing={element.dataset.drawing} />
    </WorkbenchContext>,
  );
}

import { errorsOf } from '@/components/state/checks/check-results';
import type { Workbench } from '@/components/state/workbench';
import { download } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { exportFormats } from '@/lib/formats/export';
import { exportContext } from './export-context';

/** Downloads the drawing as one HTML file that plays it. */
export async function exportWebPage({ editor }: Workbench): Promise<void> {
  editor.commitDraft();
  const document = editor.getState().committed;
  try {
    const { files, leftOut } = await exportFormats.html.write(document, exportContext);
    for (const { path, text } of files) download(document.title, path, text, 'text/html');
    const [error] = errorsOf(document);
    if (error) showToast(`The web page will not run until you fix an error in the drawing. ${error.message}`);
    else if (leftOut.length > 0) showToast(leftOut.join(' '), { isInfo: true });
  } catch (error) {
    showToast(`The web page could not be made. ${(error as Error).message}`);
  }
}

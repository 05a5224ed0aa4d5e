import { pageContext, publicUrl, siteUrl } from '@/components/state/page';
import { LOAD_FAILED } from '@/components/ui/lazy';
import type { ExportContext } from '@/lib/formats/types';

export const exportContext: ExportContext = {
  editorUrl: publicUrl('/'),
  async readWebPageTemplate() {
    const response = await fetch(siteUrl(`/${pageContext.webPageTemplate}`)).catch(() => undefined);
    if (!response?.ok) throw new Error(LOAD_FAILED);
    return response.text();
  },
};

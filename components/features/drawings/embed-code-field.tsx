import type { ReactNode } from 'react';
import { publicUrl } from '@/components/state/page';
import { embedCode } from '@/lib/site/embed-code';
import { CopyField, isLocalAddress } from './copy-field';

interface EmbedCodeFieldProps {
  /** What follows `/embed` in the address. It is undefined while it is being made. */
  path?: string;
  title: string;
  height: number;
}

/** Shows the HTML that embeds a drawing or a lesson, with a button that copies it. */
export function EmbedCodeField({ path, title, height }: EmbedCodeFieldProps): ReactNode {
  const address = publicUrl(`/embed${path ?? ''}`);
  return (
    <CopyField label="Embed code" noun="code" text={path ? embedCode(address, title, height) : ''}>
      {isLocalAddress(address) && (
        <p className="text-[12px] text-muted">
          Your readers cannot reach this address. Publish Warren with{' '}
          <code className="font-mono text-[11.5px]">warren site</code>, and copy the code there.
        </p>
      )}
    </CopyField>
  );
}

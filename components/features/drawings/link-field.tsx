import type { ReactNode } from 'react';
import { CopyField, isLocalAddress } from './copy-field';

/** Chat and mail programs start to truncate links at about this length. */
const LONG_LINK_LENGTH = 8_000;

/** Shows a link with a button that copies it. `link` is empty while the link is being made. */
export function LinkField({
  link,
  hideLocalhostNote,
}: {
  link: string;
  hideLocalhostNote?: boolean;
}): ReactNode {
  return (
    <CopyField label="Link" noun="link" text={link}>
      {!hideLocalhostNote && isLocalAddress(link) && (
        <p className="text-[12px] text-muted">
          This address is your own machine’s. Others must run Warren at the same address, or replace the part
          before the # with their own.
        </p>
      )}
      {link.length > LONG_LINK_LENGTH && (
        <p className="text-[12px] text-caution">
          At {link.length.toLocaleString('en')} characters, some programs will cut it short. A file is safer.
        </p>
      )}
    </CopyField>
  );
}

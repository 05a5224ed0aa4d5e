import { saveOwnerKey } from '@/components/state/host/credentials';
import { siteUrl } from '@/components/state/page';
import { listen } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { OWNER_HEADER, OWNER_PREFIX } from '@/lib/host/protocol';

async function claimOwnership(): Promise<void> {
  if (!location.hash.startsWith(OWNER_PREFIX)) return;
  const key = location.hash.slice(OWNER_PREFIX.length);
  // Remove the key from the address bar immediately, because this page may be on a projector.
  history.replaceState(null, '', location.pathname);
  const isOwner = await fetch(siteUrl('/api/health'), { headers: { [OWNER_HEADER]: key } })
    .then(async (response) => ((await response.json()) as { owner: boolean }).owner)
    .catch(() => false);
  if (!isOwner)
    return showToast(
      'This is not the owner’s link. Use the one that the server printed when it last started.',
    );
  saveOwnerKey(key);
  showToast(
    'This browser is now the server’s owner. It has no quotas, and may read and deploy to real vhosts.',
    {
      isInfo: true,
    },
  );
}

/** Stores the owner's key when the URL has an `#owner=` fragment, until the returned function is called. */
export function acceptOwnerLinks(): () => void {
  void claimOwnership();
  return listen('hashchange', () => void claimOwnership());
}

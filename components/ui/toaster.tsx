import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from './button';
import { lazyComponent } from './lazy';
import { useToast } from './toasts';

const ToastView = lazyComponent(async () => (await import('./toast-view')).ToastView, {
  renderFailure: () => <PlainToast />,
});

/** The fallback for when the server is unreachable and `ToastView` cannot be loaded. */
function PlainToast(): ReactNode {
  const { message } = useToast();
  return (
    message && (
      <p
        role="alert"
        className="absolute inset-x-0 bottom-3 z-30 mx-auto flex w-fit max-w-[min(36rem,80%)] items-center gap-3 rounded-lg border border-edge bg-panel py-2 pr-2 pl-3 shadow-lg"
      >
        {message}
        <IconButton label="Dismiss" icon={X} onClick={() => useToast.setState({ message: undefined })} />
      </p>
    )
  );
}

export function Toasts(): ReactNode {
  return useToast(({ serial }) => serial > 0) && <ToastView />;
}

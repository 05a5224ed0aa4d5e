import { CircleAlert, Info, X } from 'lucide-react';
import { Toast } from 'radix-ui';
import type { ReactNode } from 'react';
import { IconButton } from './button';
import { useToast } from './toasts';

const DURATION_MS = 8_000;

export function ToastView(): ReactNode {
  const { message, isInfo, serial } = useToast();
  const Icon = isInfo ? Info : CircleAlert;
  return (
    <Toast.Provider duration={DURATION_MS}>
      <Toast.Root
        key={serial}
        open={message !== undefined}
        onOpenChange={() => useToast.setState({ message: undefined })}
        className="pointer-events-auto flex items-start gap-2.5 rounded-lg border border-edge bg-panel py-2 pr-2 pl-3 shadow-lg"
      >
        <Icon size={16} className={`mt-1 shrink-0 ${isInfo ? 'text-focus' : 'text-danger'}`} aria-hidden />
        <Toast.Description className="min-w-0 py-0.5 wrap-anywhere">{message}</Toast.Description>
        <Toast.Close asChild>
          <IconButton label="Dismiss" icon={X} />
        </Toast.Close>
      </Toast.Root>
      <Toast.Viewport className="pointer-events-none absolute inset-x-0 bottom-3 z-30 mx-auto w-fit max-w-[min(36rem,80%)]" />
    </Toast.Provider>
  );
}

import { lazyComponent } from '@/components/ui/lazy';

export const RefusalCard = lazyComponent(async () => (await import('./refusal-popover')).RefusalPopover);

import { lazyComponent } from '../ui/on-demand';

export const RefusalCard = lazyComponent(async () => (await import('./refusal-layer')).RefusalPopover);

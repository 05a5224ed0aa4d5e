import { onDemand } from '../ui/on-demand';

export const RefusalCard = onDemand(async () => (await import('./refusal-layer')).RefusalLayer);

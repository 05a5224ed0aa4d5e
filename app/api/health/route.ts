import { server } from '@/app/server';

export const GET = (): Response => server().health();

import { notFound, server } from '@/app/server';

export const GET = (): Response => server().health();

export { notFound as DELETE, notFound as PATCH, notFound as POST, notFound as PUT };

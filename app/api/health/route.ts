import { notFound, server } from '@/app/server';

export const GET = (request: Request): Response => server().health(request);

export { notFound as DELETE, notFound as PATCH, notFound as POST, notFound as PUT };

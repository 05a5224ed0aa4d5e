import { notFound, server } from '@/app/server';

export const POST = (request: Request): Promise<Response> => server().runRoutes.create(request);

export { notFound as DELETE, notFound as GET, notFound as PATCH, notFound as PUT };

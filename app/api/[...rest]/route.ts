import { server } from '@/app/server';

const notFound = (request: Request): Promise<Response> => server().notFound(request);

export { notFound as DELETE, notFound as GET, notFound as PATCH, notFound as POST, notFound as PUT };

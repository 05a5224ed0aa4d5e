import { notFound, server, type RunRoute } from '@/app/server';

export async function GET(request: Request, { params }: RunRoute): Promise<Response> {
  return server().runRoutes.events(request, (await params).id);
}

export { notFound as DELETE, notFound as PATCH, notFound as POST, notFound as PUT };

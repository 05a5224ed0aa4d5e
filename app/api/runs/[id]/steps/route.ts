import { notFound, server, type RunRoute } from '@/app/server';

export async function POST(request: Request, { params }: RunRoute): Promise<Response> {
  return server().runRoutes.step(request, (await params).id);
}

export { notFound as DELETE, notFound as GET, notFound as PATCH, notFound as PUT };

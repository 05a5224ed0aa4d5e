import { notFound, server, type PresentationRoute } from '@/app/server';

export async function POST(request: Request, { params }: PresentationRoute): Promise<Response> {
  return server().presentationRoutes.step(request, (await params).id);
}

export { notFound as DELETE, notFound as GET, notFound as PATCH, notFound as PUT };

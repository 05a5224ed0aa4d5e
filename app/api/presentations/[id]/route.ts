import { notFound, server, type PresentationRoute } from '@/app/server';

export async function GET(request: Request, { params }: PresentationRoute): Promise<Response> {
  return server().presentationRoutes.read(request, (await params).id);
}

export async function PUT(request: Request, { params }: PresentationRoute): Promise<Response> {
  return server().presentationRoutes.update(request, (await params).id);
}

export async function DELETE(request: Request, { params }: PresentationRoute): Promise<Response> {
  return server().presentationRoutes.delete(request, (await params).id);
}

export { notFound as PATCH, notFound as POST };

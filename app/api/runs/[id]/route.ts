import { notFound, server, type RunRoute } from '@/app/server';

export async function PUT(request: Request, { params }: RunRoute): Promise<Response> {
  return server().runRoutes.update(request, (await params).id);
}

export async function DELETE(request: Request, { params }: RunRoute): Promise<Response> {
  return server().runRoutes.delete(request, (await params).id);
}

export { notFound as GET, notFound as PATCH, notFound as POST };

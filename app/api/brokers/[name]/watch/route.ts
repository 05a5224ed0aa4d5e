import { notFound, server, type BrokerRoute } from '@/app/server';

export async function GET(request: Request, { params }: BrokerRoute): Promise<Response> {
  return server().brokerRoutes.watch(request, (await params).name);
}

export { notFound as DELETE, notFound as PATCH, notFound as POST, notFound as PUT };

import { notFound, server, type BrokerRoute } from '@/app/server';

export async function POST(request: Request, { params }: BrokerRoute): Promise<Response> {
  return server().brokerRoutes.deploy(request, (await params).name);
}

export { notFound as DELETE, notFound as GET, notFound as PATCH, notFound as PUT };

import { jsonSchema } from '@/lib/document/io/save';

export const GET = (): Response => Response.json(jsonSchema());

import { jsonSchema } from '@/lib/document/save';

export const GET = (): Response => Response.json(jsonSchema());

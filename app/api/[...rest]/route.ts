import { notFound } from '@/app/server';

export { notFound as DELETE, notFound as GET, notFound as PATCH, notFound as POST, notFound as PUT };

import { findLessonSource } from '@/lib/lessons/catalogue';
import { toLessonFile } from '@/lib/lessons/format/write-yaml';
import { notFound, type LessonRoute } from '../../../server';

export async function GET(request: Request, { params }: LessonRoute): Promise<Response> {
  const source = findLessonSource((await params).name);
  if (!source) return notFound(request);
  return new Response(toLessonFile(source), {
    headers: {
      'content-type': 'application/yaml; charset=utf-8',
      'content-disposition': `attachment; filename="${source.name}.lesson.yaml"`,
    },
  });
}

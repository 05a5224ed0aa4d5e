import type { Document } from '@/lib/document/schema';
import { entries, findLesson, findLessonSource, groups, type CourseEntry } from '@/lib/lessons/catalogue';
import type { Lesson } from '@/lib/lessons/format/schema';
import { toLessonFile } from '@/lib/lessons/format/write-yaml';
import { sharedLessonId } from '@/lib/lessons/shared-id';
import type { Screen, SiteDrawing } from './page-data';

export interface Page {
  title?: string;
  description?: string;
  screen: Screen;
  /** Search engines are asked to leave the page out. */
  isUnlisted?: boolean;
}

/** What a site has besides the editor and the course. */
export interface SiteContent {
  /** The document that the editor opens first. */
  document?: Document;
  /** Further drawings, by the name in their address. */
  drawings?: Map<string, Document>;
  lessons?: Lesson[];
}

/** The pages that a served Warren and a static site both have. A page's path ends in a slash. */
export class Site {
  readonly drawings: SiteDrawing[];
  private readonly course: CourseEntry[];
  /** A page is made when it is asked for, because loading all lessons would slow a server's start. */
  private readonly pages = new Map<string, () => Page>();

  constructor({ document, drawings = new Map(), lessons = [] }: SiteContent = {}) {
    const added = lessons.map((lesson, index): CourseEntry => {
      const { name, title, summary, brokers } = lesson;
      return {
        number: entries.length + index + 1,
        id: sharedLessonId(lesson),
        name,
        title,
        summary,
        brokers,
      };
    });
    const course = (this.course = [...entries, ...added]);
    const allGroups = added.length > 0 ? [...groups, { title: 'Further lessons', lessons: added }] : groups;
    this.drawings = [...drawings].map(([name, { title }]) => ({ name, title: title || name }));

    this.pages.set('/', () => ({ screen: this.editorScreen(document) }));
    this.pages.set('/lessons/', () => ({
      title: 'Lessons',
      screen: { name: 'course', props: { groups: allGroups } },
    }));
    this.pages.set('/lessons/shared/', () => ({
      title: 'A shared lesson',
      screen: { name: 'shared-lesson', props: { course } },
    }));
    this.addEmbed('/', () => ({ title: 'A drawing', screen: { name: 'drawing-embed', props: {} } }));
    this.addEmbed('/lessons/shared/', () => ({
      title: 'A shared lesson',
      screen: { name: 'lesson-embed', props: { course } },
    }));
    for (const entry of entries) this.addLesson(entry, () => findLesson(entry.name) as Lesson);
    for (const [index, entry] of added.entries()) this.addLesson(entry, () => lessons[index] as Lesson);
    for (const [name, drawing] of drawings) this.addDrawing(name, drawing);
  }

  get paths(): string[] {
    return [...this.pages.keys()];
  }

  /** The paths of the course's lessons as files, from which a teacher starts their own. */
  get lessonFilePaths(): string[] {
    return entries.map(({ name }) => `/lessons/${name}/lesson.yaml`);
  }

  /** The last slash of the path may be missing. */
  findPage(path: string): Page | undefined {
    return this.pages.get(path.replace(/\/?$/, '/'))?.();
  }

  findLessonFile(path: string): { name: string; text: string } | undefined {
    const source = findLessonSource(/^\/lessons\/([^/]+)\/lesson\.yaml$/.exec(path)?.[1] ?? '');
    return source && { name: `${source.name}.lesson.yaml`, text: toLessonFile(source) };
  }

  missingPage(path: string): Page {
    const title = path.startsWith('/lessons/') ? 'No such lesson' : 'No such page';
    return {
      title,
      isUnlisted: true,
      screen: { name: 'missing-page', props: { course: this.course, path } },
    };
  }

  private editorScreen(document: Document | undefined): Screen {
    const course = this.course.map(({ number, name, title }) => ({ number, name, title }));
    return { name: 'editor', props: { course, drawing: document && JSON.stringify(document) } };
  }

  private addLesson({ id, name, title, summary }: CourseEntry, load: () => Lesson): void {
    this.pages.set(`/lessons/${name}/`, () => ({
      title,
      description: summary,
      screen: { name: 'lesson', props: { lesson: load(), id, course: this.course } },
    }));
    this.addEmbed(`/lessons/${name}/`, () => ({
      title,
      screen: { name: 'lesson-embed', props: { lesson: load(), course: this.course } },
    }));
  }

  private addDrawing(name: string, document: Document): void {
    this.pages.set(`/drawings/${name}/`, () => ({
      title: document.title,
      screen: this.editorScreen(document),
    }));
    this.addEmbed(`/drawings/${name}/`, () => ({
      title: document.title,
      screen: { name: 'drawing-embed', props: { drawing: JSON.stringify(document) } },
    }));
  }

  /** Adds the form of the page at `path` that other sites may show in a frame. */
  private addEmbed(path: string, makePage: () => Page): void {
    this.pages.set(`/embed${path}`, () => ({ ...makePage(), isUnlisted: true }));
  }
}

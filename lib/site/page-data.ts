import type { BrokerSummary } from '@/lib/host/run-host';
import type { CourseEntry, CourseGroup, LessonTitle } from '@/lib/lessons/catalogue';
import type { Lesson } from '@/lib/lessons/format/schema';

/** The id of the element that holds a page's data as JSON. */
export const PAGE_DATA_ID = 'warren-page';

/** A drawing that was given to `warren site`. Its page is `/drawings/NAME/`. */
export interface SiteDrawing {
  name: string;
  title: string;
}

/** The props of each screen. `drawing` is a document as JSON text, which the page loads as it would a file. */
export interface ScreenProps {
  editor: { course: LessonTitle[]; drawing?: string };
  course: { groups: CourseGroup[] };
  lesson: { lesson: Lesson; id: string; course: CourseEntry[] };
  'shared-lesson': { course: CourseEntry[] };
  'missing-page': { course: CourseEntry[]; path: string };
  viewer: { id: string };
  'vhost-watch': Record<never, never>;
  /** Without a drawing or a lesson, an embed takes it from its address. */
  'drawing-embed': { drawing?: string };
  'lesson-embed': { lesson?: Lesson; course: CourseEntry[] };
}

export type ScreenName = keyof ScreenProps;

export type Screen = { [Name in ScreenName]: { name: Name; props: ScreenProps[Name] } }[ScreenName];

/** What any part of a page may know about where it is. */
export interface PageContext {
  /** The site's top folder, relative to the page, such as `../../`. So a site works under any path. */
  root: string;
  /** The address for links that other people open, with no slash at its end. By default it is that of `root`. */
  publicUrl?: string;
  /** The server's brokers. Absent on a static site, and on a page that must not use the server. */
  serverBrokers?: BrokerSummary[];
  /** On a static site: a hash of everything on it. */
  siteVersion?: string;
  drawings?: SiteDrawing[];
  /** The path of the fixed part of an exported web page, relative to `root`. */
  webPageTemplate?: string;
}

export interface PageData extends PageContext {
  screen: Screen;
}

/** The screens under `/embed/`. They make no requests, and neither read nor write the browser's storage. */
export const EMBED_SCREENS: ScreenName[] = ['drawing-embed', 'lesson-embed'];

/** The screens that another site may show in a frame. None of them uses the owner's key or a real broker there. */
export const FRAMEABLE_SCREENS: ScreenName[] = ['viewer', ...EMBED_SCREENS];

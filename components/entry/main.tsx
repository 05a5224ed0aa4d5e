import { createElement, type ComponentType, type ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import { isFramed, pageData } from '@/components/state/page';
import { restorePreferences } from '@/components/state/preferences';
import {
  EMBED_SCREENS,
  FRAMEABLE_SCREENS,
  type PageData,
  type ScreenName,
  type ScreenProps,
} from '@/lib/site/page-data';
import './globals.css';
import { CrashBoundary, FramedPage, LoadFailure } from './fallbacks';
import { workOffline } from './work-offline';

// The script of every page. The page's data names the screen to show.

/** scripts/build-page.mjs reads these lines, to tell each page which scripts to preload. */
const screens: { [Name in ScreenName]: () => Promise<{ default: ComponentType<ScreenProps[Name]> }> } = {
  editor: () => import('@/components/screens/editor/editor-screen'),
  course: () => import('@/components/screens/course/course-screen'),
  lesson: () => import('@/components/screens/lesson/lesson-screen'),
  'shared-lesson': () => import('@/components/screens/lesson/shared-lesson'),
  'missing-page': () => import('@/components/screens/course/missing-page'),
  viewer: () => import('@/components/screens/viewer/viewer-screen'),
  'vhost-watch': () => import('@/components/screens/vhost-watch/vhost-watch-screen'),
  'drawing-embed': () => import('@/components/screens/embed/drawing-embed-screen'),
  'lesson-embed': () => import('@/components/screens/embed/lesson-embed-screen'),
};

async function loadScreen<Name extends ScreenName>(name: Name, props: ScreenProps[Name]): Promise<ReactNode> {
  // A file server sends no `frame-ancestors` header, so the page itself must refuse.
  if (isFramed() && !FRAMEABLE_SCREENS.includes(name)) return <FramedPage />;
  if (!EMBED_SCREENS.includes(name)) restorePreferences();
  const loaded = await screens[name]().catch(() => undefined);
  return loaded ? createElement(loaded.default, props) : <LoadFailure />;
}

const { screen, siteVersion } = pageData as PageData;
// A page that may be framed stores nothing.
if (siteVersion && !isFramed() && !FRAMEABLE_SCREENS.includes(screen.name)) workOffline(siteVersion);
void loadScreen(screen.name, screen.props).then((content) =>
  createRoot(document.getElementById('screen') as HTMLElement).render(
    <CrashBoundary>{content}</CrashBoundary>,
  ),
);

import { useShownPosition, useWorkbench } from '@/components/state/hooks';
import { runProfile } from '@/components/state/run/vhost-broker';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { buildMessageStory, storyTimeFor, type MessageStory } from '@/lib/explain/message-story';

/**
 * Reading a long log is slow, so during playback the story is recomputed for at most this fraction of the
 * time.
 */
const MAX_TIME_FRACTION = 0.1;

type ShownPosition = ReturnType<typeof useShownPosition>;

const storyCache = perWorkbench(
  (): { last?: { shown: ShownPosition; story: MessageStory; freshUntil: number } } => ({}),
);

function storyAt(workbench: Workbench, shown: ShownPosition, message: number): MessageStory {
  const { timeline, time, position } = shown;
  const cached = storyCache(workbench).last;
  const start = performance.now();
  if (cached?.story.message === message && cached.shown.timeline === timeline) {
    const isPlaying =
      position > cached.shown.position &&
      timeline.nextChangeAfter(time) !== undefined &&
      workbench.player.playhead.replay?.rate !== 0;
    if (cached.shown === shown || (isPlaying && start < cached.freshUntil)) return cached.story;
  }
  const story = buildMessageStory(
    timeline,
    message,
    storyTimeFor(timeline, message, time),
    (document, vhost) => runProfile(workbench.run.getState(), document, vhost),
  );
  storyCache(workbench).last = {
    shown,
    story,
    freshUntil: start + (performance.now() - start) / MAX_TIME_FRACTION,
  };
  return story;
}

/**
 * What has happened to a message up to the playhead. The message panel and the route highlighter share the
 * cached result.
 */
export function useStory(message: number | undefined): MessageStory | undefined {
  const workbench = useWorkbench();
  const shown = useShownPosition();
  return message === undefined ? undefined : storyAt(workbench, shown, message);
}
